import type { Format } from '../../formats/format.js';
import { SUBSCRIPTION_OPENING } from '../../formats/log-events.js';
import { type Shortcut, shortcutOf } from '../../formats/shortcut.js';
import { type Span, spanOfBase64 } from '../../formats/span.js';
import { isPlainEvent, type Part, Unpacker } from '../../formats/unpack.js';
import { ID_FIELD } from '../../sinks/record.js';
import type { StreamRecord } from '../ports.js';
import type { SourceProgress } from '../step/head.js';

const ID_OPENING = `{"${ID_FIELD}"`;

/** Whether CloudWatch Logs or another job's sink may have written it. Both openings have an "m" in third place. */
function isSpecial({ text, start }: Span): boolean {
  return (
    text[start + 2] === 'm' && (text.startsWith(SUBSCRIPTION_OPENING, start) || text.startsWith(ID_OPENING, start))
  );
}

type Place = Pick<SourceProgress, 'position' | 'inside'>;

/** Reads a batch event by event. One record may unpack to more than a step can take, so it can stop inside one. */
export class BatchReader {
  /** Of the record that is being read, or is next. */
  index = 0;
  /** The place in its record of the part that was taken last. */
  eventIndex = 0;
  /** Of the events taken so far. */
  bytes = 0;
  /** Bytes decompressed so far. */
  inflated = 0;
  readonly #records: readonly StreamRecord[];
  readonly #format: Format<unknown>;
  readonly #shortcut: Shortcut<unknown> | undefined;
  readonly #start: Place;
  /** A record that has been read in part. The next part is fetched ahead, to know whether there is one. */
  #open: { readonly unpacker: Unpacker; taken: number; upcoming: Part | undefined } | undefined;

  constructor(records: readonly StreamRecord[], format: Format<unknown>, start: Place) {
    this.#records = records;
    this.#format = format;
    this.#shortcut = shortcutOf(format);
    this.#start = start;
  }

  get isDone(): boolean {
    return this.index === this.#records.length;
  }

  get record(): StreamRecord {
    return this.#records[this.index] as StreamRecord;
  }

  /** How far it has come, as a head keeps that. */
  get place(): Place {
    const position = this.#records[this.index - 1]?.sequenceNumber ?? this.#start.position;
    return { position, inside: this.#open && { sequenceNumber: this.record.sequenceNumber, taken: this.#open.taken } };
  }

  /** Takes `record` whole and gives its event, if the format's shortcut can read it. */
  takeUsual(): unknown {
    const shortcut = this.#shortcut;
    if (!shortcut?.isWorthTrying || this.#open) return undefined;
    const span = spanOfBase64(this.#records, this.index);
    if (!span || isSpecial(span)) return undefined;
    const event = shortcut.read(span);
    if (event !== undefined) this.#passWhole(span.end - span.start);
    return event;
  }

  /** The next part of `record`. Undefined where it has none, as a control message does. */
  take(): Part | undefined {
    const { data, sequenceNumber } = this.record;
    const { inside } = this.#start;
    const takenBefore = inside?.sequenceNumber === sequenceNumber ? inside.taken : 0;
    if (!this.#open && takenBefore === 0 && isPlainEvent(data, this.#format)) {
      this.#passWhole(data.length);
      return { bytes: data };
    }
    const inflatedBefore = this.#open?.unpacker.inflated ?? 0;
    const open = this.#open ?? this.#unpack(data, takenBefore);
    const part = open.upcoming;
    this.eventIndex = open.taken++;
    open.upcoming = open.unpacker.next();
    this.inflated += open.unpacker.inflated - inflatedBefore;
    this.#open = open.upcoming && open;
    if (!this.#open) this.index++;
    this.bytes += part?.bytes.length ?? 0;
    return part;
  }

  #passWhole(bytes: number): void {
    this.index++;
    this.eventIndex = 0;
    this.bytes += bytes;
  }

  #unpack(data: Buffer, taken: number): { unpacker: Unpacker; taken: number; upcoming: Part | undefined } {
    const unpacker = new Unpacker(data, this.#format);
    for (let skipped = 0; skipped < taken; skipped++) unpacker.next();
    return { unpacker, taken, upcoming: unpacker.next() };
  }
}
