import type { Branch } from '../../api/branch.js';
import { addSink } from '../../api/sinks.js';
import type { Transform } from '../../operators/stateless.js';
import type { CustomSink } from '../../sinks/custom.js';
import { table } from '../../sinks/table.js';
import type { Json } from '../../values/json-form.js';
import { encodeKey } from '../../values/key.js';
import type { SinkStep, StoredColumn } from '../plan.js';
import type { SqlRow } from '../types.js';
import { isComposite, isTimestamp } from '../values/kinds.js';
import { addAppendSink } from './append.js';
import { addRowStep } from './row-step.js';
import { nullChecker, rowWriterOf, WHOLE_STREAM } from './rows.js';

export function addTableSink(branch: Branch, step: SinkStep, customSinks: readonly CustomSink<never>[]): Branch {
  const { name, text, target, stored, primaryKey } = step;
  if (target.connector !== 'dynamodb') return addAppendSink(branch, step, target, customSinks);
  const check = nullChecker(name, stored);
  const write = rowWriterOf(stored);
  const resultOf = (row: unknown): Json => write(check(row as SqlRow));
  const appending: Transform =
    (next) =>
    (row, { timestamp, watermark, origin, recordOffset }) =>
      next(resultOf(row), { timestamp, watermark, origin, recordOffset });
  const keyColumns = primaryKey?.map((index) => stored[index] as StoredColumn);
  const results = addRowStep(branch, text, stored, keyColumns ? placing(keyColumns, resultOf) : appending);
  // A composite value may nest deeper than a result can, which only the copy finds.
  const takesJsonForm = !stored.some(({ type }) => isComposite(type));
  addSink(results, { ...table(name, target.options), takesJsonForm });
  return results;
}

/** The key's times go to the sort key, so that one Query reads a range of them. */
function placing(keyColumns: readonly StoredColumn[], resultOf: (row: unknown) => Json): Transform {
  const isTime = ({ type }: StoredColumn): boolean => isTimestamp(type) || type.name === 'DATE';
  const times = keyColumns.filter(isTime);
  // A date stands for its midnight, so that a range of instants finds it.
  const sortText = (time: Json | undefined, { type }: StoredColumn): string =>
    type.name === 'DATE' && time !== null ? `${time}T00:00:00.000Z` : String(time);
  const others = keyColumns.filter((column) => !isTime(column)).map(({ name }) => name);
  return (next) =>
    (row, { watermark, origin, recordOffset, isRetraction }) => {
      // The operator before it removes the rows that it does not write again.
      if (isRetraction) return;
      const result = resultOf(row) as Record<string, Json>;
      const values = others.map((name) => result[name]);
      const key = values.length === 0 ? WHOLE_STREAM : values.length === 1 ? values[0] : values;
      const keyText = key === null ? 'null' : encodeKey(key, 'key', 'the primary key');
      const rowId = times.map((column) => sortText(result[column.name], column)).join('#') || 'current';
      next(result, { timestamp: undefined, watermark, origin, recordOffset, key, keyText, rowId });
    };
}
