import { type EventError, guarded } from '../../errors.js';
import { type Part, recordOfPart } from '../../formats/unpack.js';
import type { Context, Origin } from '../../operators/context.js';
import type { SourceNode } from '../../plan/graph.js';
import { idIn } from '../../sinks/record.js';
import { readTimestamp, readWatermark } from '../../time/timestamp.js';
import type { StreamRecord } from '../ports.js';
import type { Unit } from '../step/guard.js';
import type { StepOutput } from '../step/output.js';

const MAY_REPEAT = "another job's sink writes this stream, and may repeat a record. Add dropRepeats: true.";

/** What the events of one step share. */
export class Intake {
  watermark: number;
  readonly source: SourceNode;
  readonly origin: Origin;
  readonly output: StepOutput;
  readonly warn: (text: string) => void;
  readonly parse: (encoded: Buffer) => unknown;

  constructor(source: SourceNode, origin: Origin, output: StepOutput, watermark: number, warn: (text: string) => void) {
    this.watermark = watermark;
    this.source = source;
    this.origin = origin;
    this.output = output;
    this.warn = (text) => warn(`Source "${source.name}": ${text}`);
    this.parse = guarded(`The ${source.format.name} format`, (encoded: Buffer) => source.format.parse(encoded));
  }
}

/** One event of the input. A step keeps all of its units, so they are small objects and not closures. */
export class InputUnit implements Unit {
  readonly #intake: Intake;
  readonly #record: StreamRecord;
  /** Left out for a whole record. */
  readonly #part: Part | undefined;
  /** Where it has been read already. A replay reads it again, since user code may have changed it. */
  #unused: unknown;
  readonly #recordOffset: number;
  readonly #eventIndex: number;
  readonly #met: number;

  constructor(
    intake: Intake,
    record: StreamRecord,
    part: Part | undefined,
    event: unknown,
    recordOffset: number,
    eventIndex: number,
  ) {
    this.#intake = intake;
    this.#record = record;
    this.#part = part;
    this.#unused = event;
    this.#recordOffset = recordOffset;
    this.#eventIndex = eventIndex;
    this.#met = intake.watermark;
  }

  apply(): void {
    const intake = this.#intake;
    const { output, origin, warn } = intake;
    const { eventTime, dropsRepeats } = intake.source;
    const { arrivedAt } = this.#record;
    const part = this.#part;
    if (part?.error) throw part.error;
    const event = this.#unused ?? intake.parse(part ? part.bytes : this.#record.data);
    this.#unused = undefined;
    const timestamp = eventTime && readTimestamp(eventTime, event, arrivedAt, warn, part?.log?.timestamp);
    // An event moves time even if a later step filters it out or fails on it.
    if (eventTime)
      intake.watermark = Math.max(intake.watermark, readWatermark(eventTime, event, timestamp as number, arrivedAt));
    output.progress = this.#met;
    const context: Context = { timestamp, watermark: this.#met, origin, recordOffset: this.#recordOffset };
    const sinkId = part && idIn(part.bytes);
    if (sinkId !== undefined && !dropsRepeats) warn(MAY_REPEAT);
    output.emit(event, sinkId === undefined ? context : { ...context, sinkId });
  }

  fail(error: EventError): void {
    const { output, origin, watermark } = this.#intake;
    const { sequenceNumber, data } = this.#record;
    const eventIndex = this.#eventIndex;
    const place: Origin = { ...origin, sequenceNumber, ...(eventIndex > 0 && { eventIndex }), isInput: true };
    const bytes = recordOfPart(this.#part ?? { bytes: data });
    output.reject(error, bytes, { timestamp: undefined, watermark, origin: place });
  }
}
