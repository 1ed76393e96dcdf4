import { addStep, type Branch } from '../../api/branch.js';
import { bothSides } from '../../api/joins.js';
import { addOperator } from '../../api/operators.js';
import { EventError } from '../../errors.js';
import { intervalJoinOperator } from '../../joins/interval.js';
import {
  type Condition,
  givesPairs,
  inputOf,
  type JoinType,
  type Pair,
  SIDES,
  type Side,
  sideOf,
  standsAlone,
} from '../../joins/sides.js';
import { temporalJoinOperator } from '../../joins/temporal.js';
import { unboundedJoinOperator } from '../../joins/unbounded.js';
import { windowJoinContents } from '../../joins/window.js';
import type { OperatorSpec } from '../../operators/operator.js';
import type { Transform } from '../../operators/stateless.js';
import { encodeKey, keyEncoder } from '../../values/key.js';
import { compile } from '../expressions/compile.js';
import type { UserFunctions } from '../expressions/expression.js';
import type { JoinSide, JoinStep } from '../plan-joins.js';
import type { SqlRow, Value } from '../types.js';
import { addRowStep, failingAlone } from './row-step.js';
import { compileAll, rowWriterOf, WHOLE_STREAM } from './rows.js';
import { assignedWindows, windowsOperator } from './windows.js';

export function addJoin([left, right]: readonly Branch[], step: JoinStep, functions: UserFunctions): Branch {
  const both = bothSides(step.text, {
    left: keyedSide(left as Branch, 'left', step, functions),
    right: keyedSide(right as Branch, 'right', step, functions),
  });
  const widen = widener([step.left, step.right]);
  const holds = step.condition && compile(step.condition, functions);
  let hasFailed = false;
  const where: Condition = (one, other) => {
    try {
      return holds?.(widen(one, other)) === true;
    } catch (error) {
      if (step.type !== 'inner' || !(error instanceof EventError)) throw error;
      // The pair goes on to fail by itself, so that both rows keep their other pairs.
      hasFailed = true;
      return true;
    }
  };
  const spec = operatorOf(step, holds && where);
  const writers = { left: keptWriter(step.left), right: keptWriter(step.right) };
  const showLate = (input: unknown): unknown => {
    const side = sideOf(input);
    return inputOf(side, writers[side]((input as Pair)[side] as SqlRow));
  };
  const signature = `${spec.signature}: ${step.signature}`;
  const joined = addOperator(both, step.text, { ...spec, signature, showLate }, { uid: undefined });
  const rowOf = givesPairs(step.type) ? widen : widener([step.left]);
  const joining: Transform = (next) => (pair, context) => {
    const row = rowOf((pair as Pair).left, (pair as Pair).right);
    if (hasFailed && holds) holds(row);
    next(row, context);
  };
  const showPair = (pair: unknown): unknown =>
    Object.fromEntries(SIDES.map((side) => [side, writers[side]((pair as Pair)[side] as SqlRow)]));
  return addStep(joined, 'joined row', holds ? failingAlone(joining, showPair) : joining);
}

function operatorOf({ type, method, left, right, ttl }: JoinStep, where: Condition | undefined): OperatorSpec {
  const shared = { where, lateTo: undefined };
  // SQL's watermark has no millisecond taken off, so further rows of its very time may follow it.
  const grace = 1;
  switch (method.name) {
    case 'window':
      return windowsOperator(assignedWindows(), windowJoinContents(type, where));
    case 'interval':
      return intervalJoinOperator({ ...shared, ...method, type: type as JoinType, keepsBothTimes: true, grace });
    case 'temporal':
      return temporalJoinOperator({
        ...shared,
        type: type as 'inner' | 'left',
        isDeletion: undefined,
        ttl: Infinity,
        grace,
      });
    case 'regular':
      return unboundedJoinOperator({
        ...shared,
        kind: type,
        ttl: ttl ?? Infinity,
        inputRetracts: { left: left.updates, right: right.updates },
      });
  }
}

/** Keys the rows, and leaves out the columns that nothing reads. */
function keyedSide(branch: Branch, side: Side, step: JoinStep, functions: UserFunctions): Branch {
  const { keys, fields } = step[side];
  const valuesOf = compileAll(keys, functions);
  const kept = [...fields.keys()].filter((index) => fields[index]);
  const isKeptAlone = standsAlone(step.type, side, false);
  const equalsNothing = (value: Value, index: number): boolean =>
    Number.isNaN(value) || (value === null && !step.matchesNull[index]);
  const encode = keyEncoder('key', 'the join');
  const inputFields = step.inputFields?.[side === 'left' ? 0 : 1];
  return addRowStep(
    branch,
    'keyBy()',
    inputFields,
    (next) =>
      (row, { timestamp, watermark, origin, recordOffset, isRetraction }) => {
        const values = valuesOf(row as SqlRow);
        const isUnmatchable = values.some(equalsNothing);
        if (isUnmatchable && !isKeptAlone) return;
        // No row of the other side has this key.
        const key = isUnmatchable
          ? { unmatched: side }
          : values.length === 0
            ? WHOLE_STREAM
            : values.length === 1
              ? (values[0] ?? values)
              : values;
        const keyText = Array.isArray(key) ? encode(key) : encodeKey(key, 'key', 'the join');
        const shipped = kept.length === fields.length ? row : kept.map((index) => (row as SqlRow)[index]);
        next(shipped, { timestamp, watermark, origin, recordOffset, key, keyText, isRetraction });
      },
  );
}

/** Makes one row of what was kept of each side, with NULL for a missing side or column. */
function widener(sides: readonly JoinSide[]): (left: unknown, right: unknown) => SqlRow {
  const places = sides.flatMap(({ fields }, side) => {
    let kept = 0;
    return fields.map((field) => ({ isLeft: side === 0, index: field ? kept++ : undefined }));
  });
  return (left, right) =>
    places.map(({ isLeft, index }) =>
      index === undefined ? null : (((isLeft ? left : right) as SqlRow | null)?.[index] ?? null),
    );
}

function keptWriter({ fields }: JoinSide): (row: SqlRow) => unknown {
  return rowWriterOf(fields.filter((field) => field !== null));
}
