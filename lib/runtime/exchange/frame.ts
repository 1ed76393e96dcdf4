import type { KeyedContext } from '../../operators/context.js';
import { decodeValue } from '../../values/codec.js';
import { decodeKey } from '../../values/key.js';
import { splitHeader, unpack } from '../envelope.js';
import { columnReader } from './column.js';
import type { FrameHeader } from './elements.js';

const CONTEXT_BYTES = 100;

/** All that one step sends to one task. A value is decoded only when it is asked for, so that it can die young. */
export class Frame {
  readonly watermark: number;
  readonly stateVersion: number;
  /** The first this many elements are accumulators. */
  readonly partials: number;
  readonly contexts: readonly KeyedContext[];
  /** Roughly what it takes in memory. */
  readonly bytes: number;
  /** For each element, the sender's watermark when it was sent. */
  readonly progress: readonly number[];
  /** A line for each value. */
  readonly #lines: string;
  readonly #starts = [0];
  /** Values that have been looked at, and not taken since. */
  #peeked: unknown[] | undefined;

  constructor(packed: Uint8Array) {
    const [header, body] = splitHeader<FrameHeader>(unpack(packed, 'A frame'));
    this.watermark = header.watermark;
    this.stateVersion = header.stateVersion;
    this.partials = header.partials;
    this.bytes = body.length - header.keyBytes + CONTEXT_BYTES * header.length;
    const lines = body.toString('utf8', header.keyBytes);
    for (let end = lines.indexOf('\n'); end >= 0; end = lines.indexOf('\n', end + 1)) this.#starts.push(end + 1);
    this.#lines = lines;
    [this.contexts, this.progress] = contextsOf(header, body.toString('utf8', 0, header.keyBytes - 1).split('\n'));
  }

  /** A copy of the element's value that nobody has had, since user code may have changed an earlier one. */
  take(index: number): unknown {
    const peeked = this.#peeked;
    const value = peeked?.[index];
    if (!peeked || value === undefined) return decodeValue(this.textOf(index));
    peeked[index] = undefined;
    return value;
  }

  /** The element's value, only to be looked at, and only until it is taken. */
  peek(index: number): unknown {
    this.#peeked ??= new Array(this.contexts.length).fill(undefined);
    this.#peeked[index] ??= decodeValue(this.textOf(index));
    return this.#peeked[index];
  }

  /** The element's value as `encodeValue` gives it. */
  textOf(index: number): string {
    return this.#lines.slice(this.#starts[index], (this.#starts[index + 1] as number) - 1);
  }

  /** For each element, a watermark that nothing from it onwards is behind. Asynchronous steps send out of turn. */
  reached(): number[] {
    const reached = this.progress.slice();
    for (let index = reached.length - 2; index >= 0; index--) {
      reached[index] = Math.min(reached[index] as number, reached[index + 1] as number);
    }
    return reached;
  }
}

function contextsOf(header: FrameHeader, keyTexts: readonly string[]): [contexts: KeyedContext[], progress: number[]] {
  const keys = keyTexts.map(decodeKey);
  const key = columnReader(header.key);
  const origin = columnReader(header.origin);
  const timestamp = columnReader(header.timestamp);
  const met = columnReader(header.met);
  const lag = columnReader(header.lag);
  const retraction = columnReader(header.retraction);
  const recordOffset = columnReader(header.recordOffset);
  const contexts: KeyedContext[] = [];
  const progress: number[] = [];
  while (contexts.length < header.length) {
    const place = key() as number;
    const watermark = met() as number;
    progress.push(watermark - (lag() as number));
    contexts.push({
      timestamp: timestamp(),
      watermark,
      origin: header.origins[origin() as number] ?? undefined,
      recordOffset: recordOffset(),
      key: keys[place],
      keyText: keyTexts[place] as string,
      isRetraction: retraction() === 1 || undefined,
    });
  }
  return [contexts, progress];
}
