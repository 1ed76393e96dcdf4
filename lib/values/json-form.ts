import { EventError, reading } from '../errors.js';
import { checkNesting, isPlainObject } from './codec.js';

export type Json = string | number | boolean | null | Json[] | { [name: string]: Json };

/** The plain form in which a value appears in results. docs/results-table.md lists each conversion. */
export function toJsonForm(value: unknown): Json {
  return reading(() => formOf(value, 0));
}

/** For the names of a `for…in`, where V8 does away with this call, unlike `Object.hasOwn`. */
export function hasOwnField(record: object, name: string): boolean {
  // biome-ignore lint/suspicious/noPrototypeBuiltins: see above
  return Object.prototype.hasOwnProperty.call(record, name);
}

function formOf(value: unknown, depth: number): Json {
  switch (typeof value) {
    case 'string':
    case 'boolean':
      return value;
    case 'number':
      return Number.isFinite(value) ? value + 0 : String(value);
    case 'bigint':
      return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
    case 'undefined':
      return null;
    case 'object':
      checkNesting(depth);
      return value === null ? null : objectForm(value, depth + 1);
    default:
      throw new EventError(`A result cannot hold a ${typeof value}. Map it to plain data first.`);
  }
}

function objectForm(value: object, depth: number): Json {
  if (Object.getPrototypeOf(value) === Object.prototype) return plainForm(value as Record<string, unknown>, depth);
  if (Array.isArray(value) || value instanceof Set) return Array.from(value, (item) => formOf(item, depth));
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
  if (value instanceof Map) {
    const hasTextKeys = [...value.keys()].every((key) => typeof key === 'string');
    return hasTextKeys ? recordForm([...value], depth) : formOf([...value], depth - 1);
  }
  if (value instanceof Promise) throw new EventError('A result cannot hold a Promise. Return the value itself.');
  const convertible = !isPlainObject(value) && 'toJSON' in value && typeof value.toJSON === 'function';
  return convertible
    ? formOf((value as { toJSON(): unknown }).toJSON(), depth)
    : recordForm(Object.entries(value), depth);
}

/** What `recordForm` gives, without a pair for each field. */
function plainForm(record: Record<string, unknown>, depth: number): Json {
  const form: Record<string, Json> = {};
  for (const name in record) {
    if (!hasOwnField(record, name)) continue;
    if (name === '__proto__') return recordForm(Object.entries(record), depth);
    const field = record[name];
    if (field !== undefined) form[name] = formOf(field, depth);
  }
  return form;
}

function recordForm(entries: [string, unknown][], depth: number): Json {
  const present = entries.filter(([, field]) => field !== undefined);
  return Object.fromEntries(present.map(([name, field]) => [name, formOf(field, depth)]));
}
