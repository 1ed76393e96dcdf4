import { isUtf8 } from 'node:buffer';
import { EventError, quote } from '../errors.js';

export interface Field {
  readonly name: string;
  /** Left out where the format does not say, or where it is none of these. */
  readonly type?: 'text' | 'number' | 'boolean' | undefined;
}

/** Turns a record, once unpacked, into events. Made by `json`, `lines`, `csv`, `logEvents`, `avro` or `decoder`. */
export interface Format<T> {
  readonly name: string;
  /**
   * @internal Cuts a record into the bytes of each event, so that one bad event does not take its neighbours with it.
   * Each must make sense as a record of its own, since that is how a dead letter is sent again.
   */
  split(record: Buffer): Iterable<Buffer>;
  /** Called again for the same bytes when an event is replayed, and must give a fresh value each time. */
  parse(bytes: Buffer): T;
  /** @internal The record that `parse` reads as this event, for whatever feeds a source. */
  encode(event: unknown): Buffer;
  /** @internal The event that this JSON stands for, where only the format knows which numbers must stay exact. */
  fromJson?(text: string): unknown;
  /** @internal The fields that the format declares, in order. They tell what the columns of a file hold. */
  readonly fields?: readonly Field[] | undefined;
  /** @internal No text starts as gzip or an aggregate does, but binary data may by chance. Nothing `opaque` is unpacked. */
  readonly content: 'text' | 'binary' | 'opaque';
  /** @internal A quick test that spares most records `split`. It may say no where the answer is yes. */
  isOneEvent?(record: Buffer): boolean;
  /** @internal Whether to parse the JSON of a whole CloudWatch Logs event, and not just its message. */
  wantsLogEvent?(message: string): boolean;
}

/** Refuses bytes that are not UTF-8: replacing them would merge different keys into one. */
export function readText(bytes: Buffer): string {
  const text = bytes.toString();
  if (text.includes('\uFFFD') && !isUtf8(bytes)) {
    throw new EventError('The record is not UTF-8 text. Send it as UTF-8, or give the source a binary format.');
  }
  return text.charCodeAt(0) === 0xfeff ? text.slice(1) : text;
}

/** Bytes are a record already. Anything else is written as the format writes it. */
export function recordOf(format: Format<unknown>, event: unknown): Buffer {
  return event instanceof Uint8Array ? Buffer.from(event) : format.encode(event);
}

export function isFormat(given: unknown): given is Format<unknown> {
  const format = given as Partial<Format<unknown>> | null | undefined;
  return [format?.split, format?.parse, format?.encode].every((method) => typeof method === 'function');
}

export function notAFormat(given: unknown): string {
  return `format is ${quote(given)}. Use json(), lines(), csv(), avro() or decoder(), with the parentheses.`;
}
