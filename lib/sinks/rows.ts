import { isUtf8 } from 'node:buffer';
import { messageOf } from '../errors.js';
import type { Context, KeyedContext, Timing } from '../operators/context.js';
import { toIso } from '../time/instant.js';
import { type Json, toJsonForm } from '../values/json-form.js';
import { isGlobal } from '../windows/assigner.js';
import { DEAD_LETTER_OUTPUT, LATE_OUTPUT } from './table.js';

// Rows as users see them, in `millrace run --json` and the test driver. Times are ISO strings in UTC.

interface Subject {
  readonly key?: Json;
  readonly windowStart?: string;
  readonly windowEnd?: string;
}

export interface ResultRow extends Subject {
  /** The name given to `table`. */
  readonly output: string;
  readonly timing?: Timing;
  /** How many times the window had fired before. Left out when that is never. */
  readonly paneIndex?: number;
  /** On a row of its own that takes back an earlier one. */
  readonly isRetraction?: true;
  /** The time of the event behind a row that has no window. */
  readonly timestamp?: string;
  readonly value: Json;
}

/** An event that came after its window's allowed lateness had run out. */
export interface LateEvent extends Subject {
  readonly output: typeof LATE_OUTPUT;
  readonly stage: string;
  readonly timestamp: string;
  /** The watermark that the event met. */
  readonly watermark: string;
  readonly isRetraction?: true;
  readonly value: Json;
}

export interface DeadLetter extends Subject {
  readonly output: typeof DEAD_LETTER_OUTPUT;
  readonly stage: string;
  readonly reason: string;
  readonly source?: string;
  readonly shard?: string;
  readonly sequenceNumber?: string;
  /** The input record lies this many records after `sequenceNumber`. */
  readonly recordOffset?: number;
  /** Its place among the events of its record. Left out for the first. */
  readonly eventIndex?: number;
  /** The data is the input as it came, and the event has had no effect, so it can be sent again. */
  readonly isInput?: true;
  /** The event's bytes as text, or after a `keyBy` the JSON of the value that failed. */
  readonly data?: string;
  /** Instead of `data`, for bytes that are not UTF-8. */
  readonly dataBase64?: string;
}

export type Row = ResultRow | LateEvent | DeadLetter;

const LONGEST_REASON = 1000;

export function resultRow(output: string, value: Json, context: Context): ResultRow {
  const { timing, paneIndex, timestamp, window } = context;
  // Field by field, which is several times faster than spreading. V8 never moves an empty literal to the old heap.
  const row: { -readonly [Name in keyof ResultRow]?: ResultRow[Name] } = {};
  row.output = output;
  if (context.keyText !== undefined) Object.assign(row, subjectOf(context));
  if (timing) row.timing = timing;
  if (paneIndex) row.paneIndex = paneIndex;
  if (timestamp !== undefined && (!window || isGlobal(window))) row.timestamp = toIso(timestamp);
  if (context.isRetraction) row.isRetraction = true;
  row.value = value;
  return row as ResultRow;
}

export function lateEvent(stage: string, value: unknown, context: KeyedContext): LateEvent {
  return {
    output: LATE_OUTPUT,
    stage,
    ...subjectOf(context),
    timestamp: toIso(context.timestamp as number),
    watermark: toIso(context.watermark),
    ...(context.isRetraction && { isRetraction: true }),
    value: toJsonForm(value),
  };
}

export function deadLetter(stage: string, error: Error, bytes: Buffer, context: Context): DeadLetter {
  return {
    output: DEAD_LETTER_OUTPUT,
    stage,
    reason: messageOf(error).slice(0, LONGEST_REASON).toWellFormed(),
    ...subjectOf(context),
    ...(context.origin && { ...context.origin, recordOffset: context.recordOffset ?? 0 }),
    ...(isUtf8(bytes) ? { data: bytes.toString('utf8') } : { dataBase64: bytes.toString('base64') }),
  };
}

function subjectOf({ key, keyText, window }: Context): Subject {
  if (keyText === undefined) return {};
  if (!window || isGlobal(window)) return { key: toJsonForm(key) };
  return { key: toJsonForm(key), windowStart: toIso(window.start), windowEnd: toIso(window.end) };
}
