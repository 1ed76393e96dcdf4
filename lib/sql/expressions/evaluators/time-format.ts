import { EventError, quote } from '../../../errors.js';
import {
  civilDate,
  DAY,
  dayOf,
  daysInMonth,
  daysOf,
  floorMod,
  HOUR,
  MINUTE,
  padded,
  SECOND,
  weekdayOf,
} from '../../values/calendar.js';
import { literally } from './java-regex.js';
import { dayOfYear } from './time-units.js';

/** A run of one of Java's pattern letters, or text that stands for itself. */
type Piece = string | { readonly letter: string; readonly count: number };

const MONTHS = 'January February March April May June July August September October November December'.split(' ');
const WEEKDAYS = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ');
const LONGEST_FORMAT = 1000;
const LONGEST_RUNS: Readonly<Record<string, number>> = {
  y: 4,
  M: 4,
  d: 2,
  D: 3,
  E: 4,
  a: 1,
  H: 2,
  h: 2,
  m: 2,
  s: 2,
  S: 9,
  X: 3,
  Z: 3,
};
const LIMITS: Readonly<Record<string, readonly [number, number]>> = {
  M: [1, 12],
  d: [1, 31],
  D: [1, 366],
  H: [0, 23],
  h: [1, 12],
  m: [0, 59],
  s: [0, 59],
};

export function timeFormatter(format: string): (time: number) => string {
  const writers = piecesOf(format).map((piece) =>
    typeof piece === 'string' ? () => piece : writerOf(piece.letter, piece.count),
  );
  return (time) => {
    let text = '';
    for (const write of writers) text += write(time);
    return text;
  };
}

/**
 * Gives null for text that does not fit. A lenient parser is Java's older one, which ignores what follows the time,
 * carries a field that is too large over into the next, and heeds an offset.
 */
export function timeParser(format: string, isLenient = false): (text: string) => number | null {
  const pieces = piecesOf(format);
  const fields = pieces.filter((piece) => typeof piece !== 'string');
  const sources = pieces.map((piece, index) =>
    typeof piece === 'string'
      ? literally(piece)
      : `(${sourceOf(piece.letter, piece.count, isLenient && typeof pieces[index + 1] !== 'object')})`,
  );
  const regex = new RegExp(isLenient ? `^ *${sources.join('')}` : `^${sources.join('')}$`, 'u');
  return (text) => {
    const match = regex.exec(text);
    if (!match) return null;
    const found: Record<string, number> = {};
    for (const [index, { letter, count }] of fields.entries()) {
      const value = fieldFrom(letter, count, match[index + 1] as string, isLenient);
      const [least, most] = LIMITS[letter] ?? [-Infinity, Infinity];
      if (!isLenient && (value < least || value > most)) return null;
      found[letter] = value;
    }
    const {
      y = 1970,
      M = 1,
      D,
      d = D ?? 1,
      a = 0,
      h = 0,
      H = (h % 12) + 12 * a,
      m = 0,
      s = 0,
      S = 0,
      X = 0,
      Z = X,
    } = found;
    const day = isLenient || d === D ? d : Math.min(d, daysInMonth(y, M));
    return daysOf(y, M, day) * DAY + H * HOUR + m * MINUTE + s * SECOND + S - (isLenient ? Z : 0);
  };
}

function piecesOf(format: string): Piece[] {
  if (format.length > LONGEST_FORMAT)
    throw new EventError(`The format ${quote(format)} has over ${LONGEST_FORMAT} characters. Use a shorter one.`);
  return Array.from(format.matchAll(/'(?:[^']|'')*'|([a-zA-Z])\1*|./gsu), ([token, letter]) => {
    if (letter ? token.length > (LONGEST_RUNS[letter] ?? 0) : "'[]{}#".includes(token)) {
      const remedy = `Use the letters ${Object.keys(LONGEST_RUNS).join(' ')}, and put other text in single quotes.`;
      throw new EventError(`The format ${quote(format)} has ${token}, which is not supported. ${remedy}`);
    }
    if (letter) return { letter, count: token.length };
    return token.startsWith("'") ? token.slice(1, -1).replaceAll("''", "'") || "'" : token;
  });
}

function namesOf(letter: string, count: number): readonly string[] | undefined {
  if (letter === 'a') return ['AM', 'PM'];
  const names = letter === 'E' ? WEEKDAYS : letter === 'M' && count > 2 ? MONTHS : undefined;
  return count === 4 ? names : names?.map((name) => name.slice(0, 3));
}

function writerOf(letter: string, count: number): (time: number) => string {
  if (letter === 'X' || letter === 'Z') return () => (letter === 'X' ? 'Z' : '+0000');
  if (letter === 'S') return (time) => padded(floorMod(time, SECOND), 3).padEnd(count, '0').slice(0, count);
  const [numberOf, names] = [numbererOf(letter, count), namesOf(letter, count)];
  return names ? (time) => names[numberOf(time) - 1] as string : (time) => padded(numberOf(time), count);
}

function numbererOf(letter: string, count: number): (time: number) => number {
  switch (letter) {
    case 'y':
      return (time) => civilDate(dayOf(time)).year % (count === 2 ? 100 : Infinity);
    case 'M':
      return (time) => civilDate(dayOf(time)).month;
    case 'd':
      return (time) => civilDate(dayOf(time)).day;
    case 'D':
      return dayOfYear;
    case 'E':
      return (time) => weekdayOf(dayOf(time)) + 1;
    case 'a':
      return (time) => (floorMod(time, DAY) < 12 * HOUR ? 1 : 2);
    case 'H':
      return (time) => Math.floor(floorMod(time, DAY) / HOUR);
    case 'h':
      return (time) => Math.floor(floorMod(time, 12 * HOUR) / HOUR) || 12;
    case 'm':
      return (time) => Math.floor(floorMod(time, HOUR) / MINUTE);
    default:
      return (time) => Math.floor(floorMod(time, MINUTE) / SECOND);
  }
}

function sourceOf(letter: string, count: number, hasAnyWidth: boolean): string {
  if (letter === 'X' || letter === 'Z') return 'Z|[+-]\\d\\d(?::?\\d\\d)?';
  const names = namesOf(letter, count);
  if (names) return names.join('|');
  if (hasAnyWidth) return '\\d{1,9}';
  return count === 1 && letter !== 'S' ? `\\d{1,${letter === 'y' || letter === 'D' ? 4 : 2}}` : `\\d{${count}}`;
}

function fieldFrom(letter: string, count: number, text: string, isLenient: boolean): number {
  if (letter === 'X' || letter === 'Z') {
    const offset = Number(text.slice(1, 3)) * HOUR + Number(text.slice(3).replace(':', '')) * MINUTE;
    return text.startsWith('-') ? -offset : offset;
  }
  if (letter === 'S') return Number(text.slice(0, 3).padEnd(3, '0'));
  const names = namesOf(letter, count);
  if (names) return names.indexOf(text) + Number(letter === 'M');
  if (letter !== 'y' || count !== 2 || text.length !== 2) return Number(text);
  return Number(text) + (isLenient && Number(text) >= 50 ? 1900 : 2000);
}
