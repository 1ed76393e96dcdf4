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
const TWO_DIGITS = Array.from({ length: 100 }, (_, number) => String(number).padStart(2, '0'));
let lastSecond = Number.NaN;
let lastSecondText = '';
let lastDay = Number.NaN;
let lastDayText = '';

/** As `toISOString`, which is slow. Neighbouring rows mostly share their day, and often their second. */
export function toIso(instant: number): string {
  const second = Math.floor(instant / 1000);
  if (second !== lastSecond) {
    const day = Math.floor(instant / DAY);
    if (day !== lastDay) lastDayText = new Date(instant).toISOString().slice(0, -13);
    lastDay = day;
    const time = second - day * 86_400;
    lastSecondText = `${lastDayText}${TWO_DIGITS[(time / 3600) | 0]}:${TWO_DIGITS[((time / 60) | 0) % 60]}:${TWO_DIGITS[time % 60]}.`;
    lastSecond = second;
  }
  const milliseconds = (instant - second * 1000) | 0;
  return `${lastSecondText}${TWO_DIGITS[(milliseconds / 10) | 0]}${milliseconds % 10}Z`;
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
