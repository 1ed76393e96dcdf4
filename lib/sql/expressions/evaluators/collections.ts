import { EventError } from '../../../errors.js';
import type { SqlType, Value } from '../../types.js';
import { comparatorOf, nullsFirst } from '../../values/compare.js';
import { isComposite } from '../../values/kinds.js';
import {
  type CallExpression,
  type Implementation,
  type Implementations,
  lenientBy,
  type One,
  strict,
  strictBy,
  typeAt,
} from './implementation.js';
import { joined } from './strings.js';

type List = readonly Value[];
type Entries = ReadonlyMap<Value, Value>;

const list: Implementation = (args) => (row) => args.map((arg) => arg(row));

export const COLLECTIONS: Implementations = {
  ROW: list,
  ARRAY: list,
  MAP: lenientBy(() => (...parts: Value[]) => {
    const map = new Map<Value, Value>();
    for (let index = 0; index < parts.length; index += 2) map.set(parts[index] as Value, parts[index + 1] as Value);
    return map;
  }),
  FIELD: (args, call) => {
    const index = call.detail as number;
    const [whole] = args as One;
    return (row) => (whole(row) as List | null)?.[index] ?? null;
  },
  ITEM: strictBy((call) =>
    typeAt(call, 0).name === 'MAP'
      ? (map: Entries, key: Value) => map.get(key) ?? null
      : (items: List, position: number) => items[position - 1] ?? null,
  ),
  CARDINALITY: strict((items: List | Entries) => ('size' in items ? items.size : items.length)),
  ELEMENT: strict((items: List) => {
    if (items.length <= 1) return items[0] ?? null;
    throw new EventError(`ELEMENT was given an array of ${items.length} elements. Use […] to pick one.`);
  }),
  ARRAY_CONTAINS: lenientBy((call) => {
    const find = finderOf(call);
    return (items: List | null, item: Value) => items && find(items, item) >= 0;
  }),
  ARRAY_POSITION: strictBy((call) => {
    const find = finderOf(call);
    return (items: List, item: Value) => find(items, item) + 1;
  }),
  ARRAY_REMOVE: lenientBy((call) => {
    const compare = nullsFirst(elementOf(call));
    return (items: List | null, item: Value) => items?.filter((other) => compare(other, item) !== 0) ?? null;
  }),
  ARRAY_APPEND: lenientBy(() => (items: List | null, item: Value) => items && [...items, item]),
  ARRAY_PREPEND: lenientBy(() => (items: List | null, item: Value) => items && [item, ...items]),
  ARRAY_DISTINCT: strictBy(distinctOf),
  ARRAY_UNION: strictBy((call) => {
    const distinct = distinctOf(call);
    return (a: List, b: List) => distinct([...a, ...b]);
  }),
  ARRAY_CONCAT: strict((...lists: List[]) => ([] as Value[]).concat(...lists)),
  ARRAY_REVERSE: strict((items: List) => items.toReversed()),
  ARRAY_SLICE: strict((items: List, start: number, end: number = items.length) => {
    const position = (given: number): number => (given < 0 ? given + items.length + 1 : given === 0 ? 1 : given);
    return items.slice(Math.max(0, position(start) - 1), Math.max(0, position(end)));
  }),
  ARRAY_SORT: strictBy((call) => {
    const compare = comparatorOf(elementOf(call));
    return (items: List, isAscending = true, areNullsFirst: boolean = isAscending) => {
      const sorted = items.filter((item) => item !== null).sort(isAscending ? compare : (a, b) => compare(b, a));
      const nulls = items.filter((item) => item === null);
      return areNullsFirst ? [...nulls, ...sorted] : [...sorted, ...nulls];
    };
  }),
  ARRAY_MIN: extreme(-1),
  ARRAY_MAX: extreme(1),
  ARRAY_JOIN: strict((items: readonly (string | null)[], separator: string, forNull?: string) => {
    const parts = items.flatMap((item) => item ?? forNull ?? []);
    return joined('ARRAY_JOIN', parts, separator);
  }),
  MAP_KEYS: strict((map: Entries) => [...map.keys()]),
  MAP_VALUES: strict((map: Entries) => [...map.values()]),
  MAP_ENTRIES: strict((map: Entries) => [...map]),
  MAP_FROM_ARRAYS: strict((keys: List, values: List) => {
    if (keys.length === values.length) return new Map(keys.map((key, index) => [key, values[index] as Value]));
    throw new EventError(`MAP_FROM_ARRAYS has ${keys.length} keys and ${values.length} values. Give as many of each.`);
  }),
};

function elementOf(call: CallExpression): SqlType {
  return (typeAt(call, 0) as Extract<SqlType, { name: 'ARRAY' }>).element;
}

function finderOf(call: CallExpression): (items: List, item: Value) => number {
  const compare = nullsFirst(elementOf(call));
  return (items, item) => items.findIndex((other) => compare(other, item) === 0);
}

function distinctOf(call: CallExpression): (items: List) => List {
  if (!isComposite(elementOf(call))) return (items) => [...new Set(items)];
  const find = finderOf(call);
  return (items) => items.filter((item, index) => find(items, item) === index);
}

function extreme(direction: number): Implementation {
  return strictBy((call) => {
    const compare = comparatorOf(call.type);
    const better = (best: Value, item: Value): Value =>
      item !== null && (best === null || compare(item, best) * direction > 0) ? item : best;
    return (items: List) => items.reduce(better, null);
  });
}
