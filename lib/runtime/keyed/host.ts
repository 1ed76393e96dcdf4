import type { EventError } from '../../errors.js';
import type { KeyedContext } from '../../operators/context.js';
import type { Bags, KeyedState, OperatorHost, StandingRows, Timer } from '../../operators/operator.js';
import type { PlacedRow } from '../results/items.js';
import type { KeyedProgress } from '../step/head.js';
import type { StepOutput } from '../step/output.js';
import { heldCell, QUEUE_PREFIXES, QUEUES, type Queue, timerCell } from './cells.js';
import { CellQueue } from './queue.js';
import type { WorkingState } from './working-state.js';

/** A timer that sets itself again without moving on in time, or after the end of the input, would never stop. */
const MOST_ROUNDS = 1000;

/** What an operator acts on during one step. */
export class Host implements OperatorHost {
  readonly state: KeyedState;
  readonly bags: Bags;
  readonly now: number;
  readonly queues: Readonly<Record<Queue, CellQueue>>;
  readonly emit: OperatorHost['emit'];
  readonly emitTo: OperatorHost['emitTo'];
  heldCount: number;
  /** While a user's timer fires. `round` counts those in a row that have led to it and might go on for ever. */
  firing: { readonly timer: Timer; readonly round: number; readonly isTheEnd: boolean } | undefined;
  readonly #cells: WorkingState;
  readonly #output: StepOutput;
  readonly #warn: (message: string) => void;

  constructor(
    cells: WorkingState,
    output: StepOutput,
    progress: KeyedProgress,
    now: number,
    warn: (message: string) => void,
  ) {
    this.#cells = cells;
    this.#output = output;
    this.#warn = warn;
    this.state = cells.keyed;
    this.bags = cells.bags;
    this.now = now;
    this.emit = output.emit;
    this.emitTo = output.emitTo;
    this.heldCount = progress.heldCount ?? 0;
    const queues = QUEUES.map((queue) => [queue, new CellQueue(cells, QUEUE_PREFIXES[queue], progress.cursors[queue])]);
    this.queues = Object.fromEntries(queues) as Record<Queue, CellQueue>;
  }

  /** Outputs are stamped with it, so it lives where they are made. */
  get watermark(): number {
    return this.#output.progress;
  }

  set watermark(watermark: number) {
    this.#output.progress = watermark;
  }

  setTimer(timer: Timer, isNew = false): void {
    const { firing } = this;
    if (firing?.isTheEnd && timer.domain === 'processing') return;
    const isStuck =
      firing && (firing.isTheEnd || (timer.domain === firing.timer.domain && timer.time <= firing.timer.time));
    const round = isStuck ? firing.round + 1 : 0;
    if (round > MOST_ROUNDS) {
      this.#warn(
        `A timer was stopped after setting itself ${MOST_ROUNDS} times for no later time, or past the end of the input.`,
      );
      return;
    }
    const cell = this.#cells.named(timerCell(timer));
    if (isNew) this.#cells.assumeAbsent(cell);
    this.queues[timer.domain].add({ cell, time: timer.time, timer }, round);
  }

  deleteTimer(timer: Timer): void {
    this.#cells.set(this.#cells.named(timerCell(timer)), undefined);
  }

  hold(until: number, value: unknown, context: KeyedContext): void {
    const cell = this.#cells.named(heldCell(until, this.heldCount++, context.keyText));
    this.#cells.assumeAbsent(cell);
    this.queues.held.add({ cell, time: until, timer: undefined }, { value, context });
  }

  reject(error: EventError, value: unknown, context: KeyedContext): void {
    this.#output.touch.happened = true;
    this.#output.rejectValue(error, value, context);
  }

  replaceRows(earlier: StandingRows | undefined, emit: () => void): StandingRows | undefined {
    return this.#output.rows.replace(earlier as PlacedRow[] | undefined, emit);
  }
}
