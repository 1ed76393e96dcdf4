import { decodeValue, encodeValue } from '../../values/codec.js';
import { aggregateFunction } from '../aggregates/functions.js';
import { compile } from '../expressions/compile.js';
import type { AggregateCall, AggregateFunction, UserFunctions } from '../expressions/expression.js';
import type { Aggregate } from '../plan.js';
import type { SqlRow, Value } from '../types.js';
import { isComposite } from '../values/kinds.js';
import { compileAll } from './rows.js';

/** For each aggregate its arguments, or null where it leaves the row out. Anything after those is ignored. */
export type Inputs = (SqlRow | null)[];

export function inputReader(aggregates: readonly Aggregate[], functions: UserFunctions): (row: SqlRow) => Inputs {
  const readers = aggregates.map(({ call, filter }): ((row: SqlRow) => SqlRow | null) => {
    const args = compileAll(call.args, functions);
    const accepts = filter && compile(filter, functions);
    return accepts ? (row) => (accepts(row) === true ? args(row) : null) : args;
  });
  const [only] = readers;
  return only && readers.length === 1 ? (row) => [only(row)] : (row) => readers.map((read) => read(row));
}

/** All the aggregates of one SELECT, with an accumulator for each. */
export class Accumulation {
  readonly #functions: readonly AggregateFunction[];

  constructor(aggregates: readonly Aggregate[], retracts: boolean) {
    this.#functions = aggregates.map(({ call, isDistinct }) => {
      const plain = functionOf(call, retracts);
      return isDistinct ? distinct(plain, call) : plain;
    });
  }

  get canMerge(): boolean {
    return this.#functions.every(({ merge }) => merge);
  }

  create(): unknown[] {
    return this.#functions.map((each) => each.create());
  }

  add(accumulators: unknown[], inputs: Inputs): unknown[] {
    for (let index = 0; index < this.#functions.length; index++) {
      const args = inputs[index];
      if (args) accumulators[index] = this.#functions[index]?.add(accumulators[index], args);
    }
    return accumulators;
  }

  retract(accumulators: unknown[], inputs: Inputs): void {
    for (let index = 0; index < this.#functions.length; index++) {
      const args = inputs[index];
      if (args) accumulators[index] = this.#functions[index]?.retract?.(accumulators[index], args);
    }
  }

  merge(earlier: unknown[], later: unknown[]): unknown[] {
    for (let index = 0; index < this.#functions.length; index++)
      earlier[index] = this.#functions[index]?.merge?.(earlier[index], later[index]);
    return earlier;
  }

  results(accumulators: unknown[]): Value[] {
    return this.#functions.map((each, index) => each.result(accumulators[index]));
  }
}

function functionOf(call: AggregateCall, retracts: boolean): AggregateFunction {
  if (call.name === 'ROW_NUMBER') return aggregateFunction({ ...call, name: 'COUNT' }, false);
  return call.name === 'LAG' ? LAG : aggregateFunction(call, retracts);
}

type Lagging = [recent: Value[], result: Value];

const LAG: AggregateFunction = {
  create: (): Lagging => [[], null],
  add([recent]: Lagging, [value = null, distance, fallback = null]: SqlRow): Lagging {
    recent.push(value);
    return [recent, recent.length > (distance as number) ? (recent.shift() as Value) : fallback];
  },
  result: ([, result]: Lagging) => result,
};

/** How often each value stands, and the accumulator that has had each once. */
type Distinct = [counts: Map<Value, number>, accumulator: unknown];

function distinct(plain: AggregateFunction, { args: [first] }: AggregateCall): AggregateFunction {
  const isText = first !== undefined && isComposite(first.type);
  const idOf = (args: SqlRow): Value => (isText ? encodeValue(args[0]) : (args[0] as Value));
  const count = (state: Distinct, args: SqlRow, times: number): Distinct => {
    const id = idOf(args);
    const before = state[0].get(id) ?? 0;
    if (before + times > 0) state[0].set(id, before + times);
    else state[0].delete(id);
    if (before === 0 && times > 0) state[1] = plain.add(state[1], args);
    else if (before > 0 && before + times === 0) state[1] = plain.retract?.(state[1], args);
    return state;
  };
  const merge = (earlier: Distinct, [later]: Distinct): Distinct => {
    for (const [id, times] of later) count(earlier, [isText ? (decodeValue(id as string) as Value) : id], times);
    return earlier;
  };
  return {
    create: (): Distinct => [new Map(), plain.create()],
    add: (state: Distinct, args) => count(state, args, 1),
    retract: (state: Distinct, args) => count(state, args, -1),
    ...(plain.merge && { merge }),
    result: ([, accumulator]: Distinct) => plain.result(accumulator),
  };
}
