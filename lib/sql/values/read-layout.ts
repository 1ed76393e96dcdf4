import type { Cursor } from '../../formats/json-cursor.js';
import { type Layout, type LayoutReader, type Member, objectReaderOf } from '../../formats/json-layouts.js';
import type { Field, SqlType, Value } from '../types.js';
import { floorMod, MINUTE, SECOND } from './calendar.js';
import { type Reader, readerOf } from './read.js';

/** Gives the row that `readerOf` would make of the parsed JSON, without an object in between. It may throw as that does. */
export function rowReaderOfLayout({ members, closing }: Layout, fields: readonly Field[]): LayoutReader<Value[]> {
  const blank: Value[] = fields.map(() => null);
  const parts = members.map((member) => {
    const index = fields.findIndex(({ name }) => name === member.name);
    const type = fields[index]?.type;
    const read = type && readerOf(type, member.name);
    const takesAsIs = type?.name === 'STRING' ? 'text' : type?.name === 'BIGINT' ? 'whole' : undefined;
    return { opening: member.opening, index, read, takesAsIs, special: specialReaderOf(member, type, read) };
  });
  return (cursor) => {
    const row = blank.slice();
    for (let place = 0; place < parts.length; place++) {
      const { opening, index, read, takesAsIs, special } = parts[place] as (typeof parts)[number];
      if (!cursor.skip(opening)) return undefined;
      const given = special ? special(cursor) : cursor.scalar();
      if (given === undefined) return undefined;
      if (!read) continue;
      const isAsIs =
        typeof given === 'string' ? takesAsIs === 'text' : takesAsIs === 'whole' && Number.isInteger(given) && given;
      row[index] = special || isAsIs ? given : read(given);
    }
    return cursor.skip(closing) ? row : undefined;
  };
}

function specialReaderOf(
  { layout }: Member,
  type: SqlType | undefined,
  read: Reader | undefined,
): LayoutReader<Value> | undefined {
  if (layout) {
    if (!type || !read || type.name === 'ROW')
      return rowReaderOfLayout(layout, type?.name === 'ROW' ? type.fields : []);
    const readObject = objectReaderOf(layout);
    return (cursor) => {
      const object = readObject(cursor);
      return object && read(object);
    };
  }
  const keepsMilliseconds = (type?.name === 'TIMESTAMP' || type?.name === 'TIMESTAMP_LTZ') && type.precision >= 3;
  if (!keepsMilliseconds || !read) return undefined;
  const reader = new TimestampReader(read);
  return (cursor) => reader.read(cursor);
}

const UTC_TIMESTAMP = /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{3})?Z?$/;
const [QUOTE, POINT, ZERO, COLON, ZULU] = [0x22, 0x2e, 0x30, 0x3a, 0x5a];
/** Of `2026-01-31 23:59`. */
const MINUTE_LENGTH = 16;

/** Neighbouring events mostly share their minute, and then only the seconds need reading. */
class TimestampReader {
  readonly #read: Reader;
  /** The last minute's text. Eight bytes of ASCII make a double that equals no other. */
  #front = Number.NaN;
  #back = Number.NaN;
  #minute = Number.NaN;

  constructor(read: Reader) {
    this.#read = read;
  }

  read(cursor: Cursor): Value | undefined {
    const { view } = cursor;
    const start = cursor.at + 1;
    const front = view.getFloat64(start, true);
    const back = view.getFloat64(start + 8, true);
    if (front === this.#front && back === this.#back && view.getUint8(cursor.at) === QUOTE) {
      const milliseconds = readSeconds(cursor, start + MINUTE_LENGTH);
      if (milliseconds >= 0) return this.#minute + milliseconds;
    }
    const given = cursor.scalar();
    if (given === undefined) return undefined;
    const time = this.#read(given);
    if (typeof given === 'string' && UTC_TIMESTAMP.test(given)) {
      this.#front = front;
      this.#back = back;
      this.#minute = (time as number) - floorMod(time as number, MINUTE);
    }
    return time;
  }
}

/** Reads `:59.999Z"`, whose fraction and zone may be left out. Otherwise -1, and the cursor stays. */
function readSeconds(cursor: Cursor, start: number): number {
  const { view } = cursor;
  const seconds = digitsAt(view, start + 1, 2);
  const hasFraction = view.getUint8(start + 3) === POINT;
  const fraction = hasFraction ? digitsAt(view, start + 4, 3) : 0;
  let end = start + (hasFraction ? 7 : 3);
  if (view.getUint8(end) === ZULU) end++;
  const isSound = view.getUint8(start) === COLON && seconds >= 0 && seconds < 60 && fraction >= 0;
  if (!isSound || view.getUint8(end) !== QUOTE) return -1;
  cursor.at = end + 1;
  return seconds * SECOND + fraction;
}

function digitsAt(view: DataView, start: number, count: number): number {
  let value = 0;
  for (let at = start; at < start + count; at++) {
    const digit = view.getUint8(at) - ZERO;
    if (digit < 0 || digit > 9) return -1;
    value = value * 10 + digit;
  }
  return value;
}
