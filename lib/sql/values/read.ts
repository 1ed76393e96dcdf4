import { EventError, quote } from '../../errors.js';
import { isPlainObject } from '../../values/codec.js';
import type { SqlType, Value } from '../types.js';
import { describeType, isComposite } from './kinds.js';
import { remedyFor, scalarReaderOf } from './read-scalar.js';

export type Reader = (given: unknown) => Value;

/**
 * Reads parsed JSON, CSV text or JavaScript values. `label` is the column's name, and is empty for a whole row.
 * A strict reader takes no text for a number or a boolean, and nothing else for text.
 */
export function readerOf(type: SqlType, label: string, isStrict = false): Reader {
  const read = isComposite(type) ? compositeReaderOf(type, label, isStrict) : scalarReaderOf(type, isStrict);
  return (given) => {
    if (given === null || given === undefined) return null;
    const value = read(given);
    if (value !== undefined) return value;
    // CSV has no other way to write NULL.
    if (given === '' && !isStrict) return null;
    const subject = label === '' ? 'A row' : `${label} is ${describeType(type)} and`;
    throw new EventError(`${subject} cannot be ${quote(given)}. It takes ${remedyFor(type)}.`);
  };
}

function compositeReaderOf(type: SqlType, label: string, isStrict: boolean): (given: unknown) => Value | undefined {
  if (type.name === 'ARRAY') {
    const element = readerOf(type.element, `${label}[]`, isStrict);
    return (given) => (Array.isArray(given) ? Array.from(given, element) : undefined);
  }
  if (type.name === 'MAP') {
    const key = readerOf(type.key, `A key of ${label}`);
    const item = readerOf(type.value, `${label}[]`, isStrict);
    return (given) => {
      const entries = entriesOf(given);
      const map = entries && new Map(entries.map(([k, v]) => [key(k), item(v)]));
      return map?.size === entries?.length ? map : undefined;
    };
  }
  const fields = (type.name === 'ROW' ? type.fields : []).map(({ name, type: fieldType }) => ({
    name,
    read: readerOf(fieldType, label === '' ? name : `${label}.${name}`, isStrict),
  }));
  return (given) => {
    if (given instanceof Map) return fields.map(({ name, read }) => read(given.get(name)));
    if (!isRecord(given)) return undefined;
    return fields.map(({ name, read }) => (Object.hasOwn(given, name) ? read(given[name]) : null));
  };
}

/** Admits the instances of users' classes, and no built-in such as a Date, Set or Promise. */
function isRecord(given: unknown): given is Record<string, unknown> {
  if (typeof given !== 'object' || given === null) return false;
  return isPlainObject(given) || Object.prototype.toString.call(given) === '[object Object]';
}

function entriesOf(given: unknown): (readonly unknown[])[] | undefined {
  if (given instanceof Map) return [...given];
  if (Array.isArray(given)) return given.every((pair) => Array.isArray(pair) && pair.length === 2) ? given : undefined;
  return isRecord(given) ? Object.entries(given) : undefined;
}
