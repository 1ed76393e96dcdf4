import type { Branch } from '../../api/branch.js';
import { EventError } from '../../errors.js';
import type { Context } from '../../operators/context.js';
import { encodeValue } from '../../values/codec.js';
import type { Json } from '../../values/json-form.js';
import { keyEncoder } from '../../values/key.js';
import { compile } from '../expressions/compile.js';
import type { Evaluator, Expression, UserFunctions } from '../expressions/expression.js';
import { constantValue } from '../expressions/inspect.js';
import type { StepBase, StoredColumn } from '../plan.js';
import type { Field, SqlRow, SqlType, Value } from '../types.js';
import { isApproximate, isComposite } from '../values/kinds.js';
import { resultWriterOf } from '../values/write.js';
import { addRowStep } from './row-step.js';

/** The key of rows that are grouped by nothing, as with `windowAll`. */
export const WHOLE_STREAM = 'all';

export function compileAll(expressions: readonly Expression[], functions: UserFunctions): (row: SqlRow) => Value[] {
  const parts = expressions.map((expression) => partOf(expression, functions));
  const blank = expressions.map((): Value => null);
  return (row) => {
    const values = blank.slice();
    for (let index = 0; index < parts.length; index++) {
      const { column, field, evaluate } = parts[index] as Part;
      if (evaluate) values[index] = evaluate(row);
      else if (field >= 0) values[index] = (row[column] as SqlRow | null)?.[field] ?? null;
      else if (column >= 0) values[index] = row[column] as Value;
    }
    return values;
  };
}

/** Most of what a query selects is a column, a field of one or NULL, and those need no call. -1 stands for none. */
interface Part {
  readonly column: number;
  readonly field: number;
  readonly evaluate: Evaluator | undefined;
}

function partOf(expression: Expression, functions: UserFunctions): Part {
  if (expression.kind === 'column') return { column: expression.index, field: -1, evaluate: undefined };
  if (constantValue(expression) === null) return { column: -1, field: -1, evaluate: undefined };
  if (expression.kind === 'call' && expression.name === 'FIELD' && typeof expression.detail === 'number') {
    const [whole] = expression.args;
    if (whole?.kind === 'column') return { column: whole.index, field: expression.detail, evaluate: undefined };
  }
  return { column: -1, field: -1, evaluate: compile(expression, functions) };
}

/** Keys the rows, and sends what `ship` makes of each across the exchange. */
export function keyedBy(
  branch: Branch,
  { keys, inputFields }: StepBase & { readonly keys: readonly Expression[] },
  functions: UserFunctions,
  ship: (row: SqlRow, context: Context) => unknown = (row) => row,
): Branch {
  const keyOf = keyFunction(keys, functions);
  const encode = keyEncoder('key', 'the query');
  return addRowStep(branch, 'keyBy()', inputFields?.[0], (next) => (row, context) => {
    const { timestamp, watermark, origin, recordOffset, isRetraction } = context;
    const key = keyOf(row as SqlRow);
    const keyText = encode(key);
    next(ship(row as SqlRow, context), { timestamp, watermark, origin, recordOffset, key, keyText, isRetraction });
  });
}

/** Gives back the values that `keyedBy` made a key of. */
export function keyReader(keys: readonly Expression[]): (key: unknown) => SqlRow {
  if (keys.length === 0) return () => [];
  const values = (key: unknown): SqlRow => (Array.isArray(key) ? key : [key as Value]);
  if (!keys.some(({ type }) => isApproximate(type))) return values;
  return (key) =>
    values(key).map((value, index) => (value === 'NaN' && isApproximate(keys[index]?.type as SqlType) ? NaN : value));
}

/** A row as users see it in the table. Columns without a field are left out. */
export function rowWriterOf(fields: readonly (Field | null)[]): (row: SqlRow) => Json {
  const shown = fields.filter((field) => field !== null);
  const write = resultWriterOf({ name: 'ROW', fields: shown });
  return shown.length === fields.length ? write : (row) => write(row.filter((_, index) => fields[index]));
}

export function nullChecker(table: string, columns: readonly StoredColumn[]): (row: SqlRow) => SqlRow {
  const required = [...columns.keys()].filter((index) => columns[index]?.isNotNull);
  return (row) => {
    for (const index of required) {
      if (row[index] === null)
        throw new EventError(
          `${table}.${columns[index]?.name} is NOT NULL and has no value. Give it one, or allow NULL.`,
        );
    }
    return row;
  };
}

export function isSameRow(one: SqlRow, other: SqlRow): boolean {
  return one.every(
    (value, index) =>
      Object.is(value, other[index]) || (typeof value === 'object' && encodeValue(value) === encodeValue(other[index])),
  );
}

/** SQL groups NULL and NaN like any value, and a key cannot be either. */
function keyFunction(keys: readonly Expression[], functions: UserFunctions): (row: SqlRow) => unknown {
  const [only, ...others] = keys;
  if (!only) return () => WHOLE_STREAM;
  const named = (value: Value): Value => (Number.isNaN(value) ? 'NaN' : value);
  if (others.length === 0 && !isComposite(only.type)) {
    const evaluate = compile(only, functions);
    return (row) => named(evaluate(row)) ?? [null];
  }
  const evaluate = compileAll(keys, functions);
  return keys.some(({ type }) => isApproximate(type)) ? (row) => evaluate(row).map(named) : evaluate;
}
