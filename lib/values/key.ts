import { EventError, quote, reading } from '../errors.js';
import { checkNesting, decodeValue, encodeValue, isPlainObject } from './codec.js';

const MAX_KEY_LENGTH = 16_384;
const MOST_KNOWN_KEYS = 16_384;
/** With more keys than that, starting afresh at once would spend more on remembering them than it saves. */
const MISSES_BEFORE_FORGETTING = 16 * MOST_KNOWN_KEYS;
const LONGEST_KNOWN_KEY = 200;

/** The key as canonical text: two keys are the same group exactly when their texts are equal. */
export function encodeKey(key: unknown, noun = 'key', origin = 'keyBy()'): string {
  if (Number.isSafeInteger(key)) return String(key);
  const text = typeof key === 'string' ? JSON.stringify(key) : textOf(key, noun, origin);
  if (text.length <= MAX_KEY_LENGTH) return text;
  throw new EventError(
    `The ${noun} has ${text.length} characters and the limit is ${MAX_KEY_LENGTH}. Use a hash of it.`,
  );
}

export function decodeKey(text: string): unknown {
  return text[0] === '"' && !text.includes('\\') ? text.slice(1, -1) : decodeValue(text);
}

/** `encodeKey` that gives the same string for a key that it has lately had, so its hash is known too. */
export function keyEncoder(noun: string, origin: string): (key: unknown) => string {
  const known = new Map<unknown, string>();
  let misses = 0;
  let last: { readonly parts: readonly unknown[]; readonly text: string } | undefined;
  return (key) => {
    // A window's results come together, and a key made of its bounds is slow to print.
    if (Array.isArray(key) && isFlat(key)) {
      const isLast = last?.parts.length === key.length && last.parts.every((part, index) => part === key[index]);
      if (!last || !isLast) last = { parts: key.slice(), text: encodeKey(key, noun, origin) };
      return last.text;
    }
    if (typeof key === 'object') return encodeKey(key, noun, origin);
    let text = known.get(key);
    if (text === undefined) {
      text = encodeKey(key, noun, origin);
      if (++misses % MISSES_BEFORE_FORGETTING === 0) known.clear();
      if (known.size === MOST_KNOWN_KEYS) return text;
      // A copy, since a string that was cut from a record would keep all of that alive.
      if (text.length <= LONGEST_KNOWN_KEY) known.set(typeof key === 'string' ? JSON.parse(text) : key, text);
    }
    return text;
  };
}

function textOf(key: unknown, noun: string, origin: string): string {
  if (Array.isArray(key) && isFlat(key)) return JSON.stringify(key);
  const missing = (what: string): EventError =>
    new EventError(
      `The ${noun} is missing: ${origin} had ${what}. Filter such events out, or give them a default ${noun}.`,
    );
  if (key === null) throw missing('null');
  return encodeValue(reading(() => canonical(key, 0, missing)));
}

/** Whether JSON already writes it canonically. */
function isFlat(parts: readonly unknown[]): boolean {
  for (const part of parts) if (typeof part !== 'string' && !Number.isFinite(part)) return false;
  return true;
}

function canonical(part: unknown, depth: number, missing: (what: string) => Error): unknown {
  if (part === undefined || Number.isNaN(part)) throw missing(depth === 0 ? quote(part) : `${quote(part)} as a part`);
  if (part instanceof Date && Number.isNaN(part.getTime())) throw missing('an invalid Date');
  if (typeof part !== 'object' || part === null || part instanceof Date) return part === 0 ? 0 : part;
  checkNesting(depth);
  if (Array.isArray(part)) return Array.from(part, (item) => canonical(item, depth + 1, missing));
  if (!isPlainObject(part)) {
    throw new EventError(
      `A ${part.constructor?.name} cannot be a key. Use a string, number, boolean, bigint or Date, ` +
        'or an array or plain object of those.',
    );
  }
  const names = Object.keys(part).sort();
  return Object.fromEntries(names.map((name) => [name, canonical(part[name], depth + 1, missing)]));
}
