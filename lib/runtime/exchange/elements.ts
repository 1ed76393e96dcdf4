import type { KeyedContext, Origin } from '../../operators/context.js';
import { START_OF_TIME } from '../../time/instant.js';
import { pack, withHeader } from '../envelope.js';
import { type Column, packColumn } from './column.js';
import { ownerOf } from './piece.js';
import { ValueLines } from './value-lines.js';

/** What a frame says of its sender. */
export interface FrameStamp {
  /** No later frame from this sender holds an event that met a lower watermark. */
  readonly watermark: number;
  readonly stateVersion: number;
}

/** A frame's first line. A line follows for each key, and then one for each value: partials first, then events. */
export interface FrameHeader extends FrameStamp {
  readonly partials: number;
  readonly length: number;
  /** How many bytes the keys take. */
  readonly keyBytes: number;
  readonly origins: readonly (Origin | null)[];
  readonly key: Column;
  readonly origin: Column;
  readonly timestamp: Column;
  readonly met: Column;
  /** How far the sender's own watermark was behind `met`. */
  readonly lag: Column;
  readonly retraction: Column;
  readonly recordOffset: Column;
}

/** The events, and accumulators of several, that are to go to one stage. They are kept as columns, not as objects. */
export class Elements {
  readonly #values = new ValueLines();
  readonly #isPartial: boolean[] = [];
  readonly #keyTexts: string[] = [];
  readonly #origins: (Origin | null)[] = [];
  readonly #timestamps: number[] = [];
  readonly #met: number[] = [];
  readonly #lags: number[] = [];
  readonly #retractions: number[] = [];
  readonly #recordOffsets: number[] = [];

  get length(): number {
    return this.#keyTexts.length;
  }

  /** `progress` is the sender's watermark. It trails the one in the context where that is a faster shard's. */
  addEvent(value: unknown, context: KeyedContext, progress: number): void {
    this.#values.add(value);
    this.#isPartial.push(false);
    this.#keyTexts.push(context.keyText);
    this.#origins.push(context.origin ?? null);
    this.#timestamps.push(context.timestamp ?? Number.NaN);
    this.#met.push(context.watermark);
    this.#lags.push(context.watermark - progress);
    this.#retractions.push(context.isRetraction ? 1 : 0);
    this.#recordOffsets.push(context.recordOffset ?? Number.NaN);
  }

  /** It has met no watermark, as partials are applied before anything in their frame moves time. */
  addPartial(accumulator: unknown, keyText: string, slice: number): void {
    this.#values.add(accumulator);
    this.#isPartial.push(true);
    this.#keyTexts.push(keyText);
    this.#origins.push(null);
    this.#timestamps.push(slice);
    this.#met.push(START_OF_TIME);
    this.#lags.push(0);
    this.#retractions.push(0);
    this.#recordOffsets.push(Number.NaN);
  }

  truncate(length: number): void {
    this.#values.truncate(length);
    const numbers = [this.#timestamps, this.#met, this.#lags, this.#retractions, this.#recordOffsets];
    for (const column of [this.#isPartial, this.#keyTexts, this.#origins, ...numbers]) column.length = length;
  }

  /** Packs a frame for each task that owns any of the keys, by the task's index. */
  frames(parallelism: number, stamp: FrameStamp): Map<number, Buffer> {
    const shares = Array.from({ length: parallelism }, () => ({ partials: [] as number[], events: [] as number[] }));
    this.#keyTexts.forEach((keyText, place) => {
      const share = shares[parallelism === 1 ? 0 : ownerOf(keyText, parallelism)];
      (this.#isPartial[place] ? share?.partials : share?.events)?.push(place);
    });
    const frames = new Map<number, Buffer>();
    shares.forEach(({ partials, events }, index) => {
      const places = partials.concat(events);
      if (places.length > 0) frames.set(index, this.#pack(places, partials.length, stamp));
    });
    return frames;
  }

  #pack(places: readonly number[], partials: number, { watermark, stateVersion }: FrameStamp): Buffer {
    const keys = dictionaryOf(this.#keyTexts, places);
    const origins = dictionaryOf(this.#origins, places);
    const keyLines = Buffer.from(`${keys.distinct.join('\n')}\n`);
    const header: FrameHeader = {
      watermark,
      stateVersion,
      partials,
      length: places.length,
      keyBytes: keyLines.length,
      origins: origins.distinct,
      key: keys.column,
      origin: origins.column,
      timestamp: packColumn(this.#timestamps, places),
      met: packColumn(this.#met, places),
      lag: packColumn(this.#lags, places),
      retraction: packColumn(this.#retractions, places),
      recordOffset: packColumn(this.#recordOffsets, places),
    };
    return pack(withHeader(header, keyLines, this.#values.bytesOf(places)));
  }
}

/** The values at these places, each once, and a column of which one each place has. */
function dictionaryOf<T>(values: readonly T[], places: readonly number[]): { distinct: T[]; column: Column } {
  const distinct: T[] = [];
  const known = new Map<T, number>();
  const numbers: number[] = [];
  let number = -1;
  for (const place of places) {
    const value = values[place] as T;
    if (number < 0 || value !== distinct[number]) {
      number = known.get(value) ?? distinct.length;
      if (number === distinct.length) known.set(value, distinct.push(value) - 1);
    }
    numbers.push(number);
  }
  const everyPlace = numbers.map((_, place) => place);
  return { distinct, column: packColumn(numbers, everyPlace) };
}
