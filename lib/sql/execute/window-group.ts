import type { Aggregator } from '../../aggregates/aggregator.js';
import { addStep, type Branch } from '../../api/branch.js';
import { addOperator } from '../../api/operators.js';
import type { Context } from '../../operators/context.js';
import { Fold } from '../../operators/fold.js';
import { UNVERSIONED } from '../../operators/versioning.js';
import { folded } from '../../operators/window/contents.js';
import type { TimeWindow } from '../../windows/assigner.js';
import type { UserFunctions } from '../expressions/expression.js';
import type { WindowGroupStep } from '../plan.js';
import type { SqlRow, Value } from '../types.js';
import { Accumulation, type Inputs, inputReader } from './aggregates.js';
import { cumulateOperator } from './cumulate.js';
import { keyedBy, keyReader, rowWriterOf } from './rows.js';
import { assignedWindows, assignerOf, windowsOperator } from './windows.js';

export function addWindowGroup(branch: Branch, step: WindowGroupStep, functions: UserFunctions): Branch {
  const { keys, aggregates, windows, time, text } = step;
  const inputsOf = inputReader(aggregates, functions);
  const write = rowWriterOf(step.fields);
  // Only a row behind the watermark can be late, so only that takes along what the late output shows.
  const ship = (row: SqlRow, { timestamp = Infinity, watermark }: Context): unknown =>
    time === 'event' && timestamp <= watermark ? [...inputsOf(row), write(row)] : inputsOf(row);
  const showLate = (shipped: unknown): unknown => (shipped as unknown[])[aggregates.length] ?? shipped;

  const keyed = keyedBy(branch, step, functions, ship);
  const fold = Fold.aggregating(aggregatorOf(step), UNVERSIONED);
  const spec =
    windows !== 'assigned' && windows.kind === 'CUMULATE'
      ? cumulateOperator(windows, time, fold)
      : windowsOperator(windows === 'assigned' ? assignedWindows() : assignerOf(windows, time), folded(fold));
  const results = addOperator(keyed, text, { ...spec, showLate }, { uid: undefined });

  const valuesOf = keyReader(keys);
  return addStep(results, 'keys and window', (next) => (values, context) => {
    const { start, end } = context.window as TimeWindow;
    const row = valuesOf(context.key).slice();
    if (windows !== 'assigned') row.push(start);
    row.push(end, end - 1);
    for (const value of values as Value[]) row.push(value);
    next(row, context);
  });
}

function aggregatorOf({ aggregates, signature }: WindowGroupStep): Aggregator<unknown, unknown, unknown> {
  const accumulation = new Accumulation(aggregates, false);
  const aggregator: Aggregator<Inputs, unknown[], Value[]> = {
    name: signature,
    create: () => accumulation.create(),
    add: (accumulators, inputs) => accumulation.add(accumulators, inputs),
    ...(accumulation.canMerge && {
      merge: (earlier: unknown[], later: unknown[]) => accumulation.merge(earlier, later),
    }),
    result: (accumulators) => accumulation.results(accumulators),
  };
  return aggregator as Aggregator<unknown, unknown, unknown>;
}
