/** The watermark before any event. Finite, so that it survives JSON and differences stay exact. */
export const START_OF_TIME = -1e15;
/** The watermark after the last event of a finite input: every window fires. */
export const END_OF_TIME = 1e15;

/** Event times keep to four-digit years, where ISO strings sort in time order. */
export const EARLIEST_EVENT = Date.parse('0001-01-01T00:00:00.000Z');
export const LATEST_EVENT = Date.parse('9999-12-31T23:59:59.999Z');

/** Moves a watermark, or the time at which one is awaited. The two ends of time stay where they are. */
export function shifted(instant: number, by: number): number {
  if (instant <= START_OF_TIME || instant >= END_OF_TIME) return instant;
  return Math.max(START_OF_TIME, Math.min(END_OF_TIME, instant + by));
}

const DAY = 86_400_000;
const ISO_LENGTH = 24;
const ZERO = '0'.charCodeAt(0);
let lastInstant = Number.NaN;
let lastText = '';
let lastDay = Number.NaN;
let midnightText = '';

/** As `toISOString`, which is slow. A row often shows one time twice, and neighbouring rows mostly share their day. */
export function toIso(instant: number): string {
  if (instant !== lastInstant) lastText = isoTextOf(instant);
  lastInstant = instant;
  return lastText;
}

function isoTextOf(instant: number): string {
  const day = Math.floor(instant / DAY);
  if (day !== lastDay) midnightText = new Date(day * DAY).toISOString();
  lastDay = day;
  const text = midnightText;
  if (text.length !== ISO_LENGTH) return new Date(instant).toISOString();
  const time = (instant - day * DAY) | 0;
  const hours = (time / 3_600_000) | 0;
  const at = (index: number): number => text.charCodeAt(index);
  // Built in one piece, since text that is joined has to be copied again before it can be read.
  // biome-ignore format: a line for each part
  return String.fromCharCode(
    at(0), at(1), at(2), at(3), at(4), at(5), at(6), at(7), at(8), at(9), at(10),
    digitOf(hours, 10, 10), digitOf(hours, 1, 10), at(13),
    digitOf(time, 600_000, 6), digitOf(time, 60_000, 10), at(16),
    digitOf(time, 10_000, 6), digitOf(time, 1000, 10), at(19),
    digitOf(time, 100, 10), digitOf(time, 10, 10), digitOf(time, 1, 10), at(23),
  );
}

function digitOf(count: number, unit: number, base: number): number {
  return ZERO + (((count / unit) | 0) % base);
}

export const SORTABLE_LENGTH = 10;
const DIGITS = Buffer.from('0123456789abcdefghijklmnopqrstuvwxyz');
const HALF = 36 ** 5;

/** Fixed-width text that sorts as the instant does: its distance from the start of time, in base 36. */
export function toSortable(instant: number): string {
  const distance = instant - START_OF_TIME;
  const high = Math.floor(distance / HALF);
  return fiveDigits(high) + fiveDigits(distance - high * HALF);
}

function fiveDigits(number: number): string {
  const digit = (unit: number): number => DIGITS[((number / unit) | 0) % 36] as number;
  return String.fromCharCode(digit(1_679_616), digit(46_656), digit(1296), digit(36), digit(1));
}

/** Reads the instant that `toSortable` wrote at `start` in the text. */
export function fromSortable(text: string, start: number): number {
  let distance = 0;
  for (let index = start; index < start + SORTABLE_LENGTH; index++) {
    const code = text.charCodeAt(index);
    distance = distance * 36 + (code < 0x61 ? code - 0x30 : code - 0x57);
  }
  return distance + START_OF_TIME;
}
