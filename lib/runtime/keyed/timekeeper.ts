import type { KeyedContext } from '../../operators/context.js';
import type { Casualty, KeyedOperator, OperatorSpec, Timer, TimerHandler } from '../../operators/operator.js';
import { END_OF_TIME } from '../../time/instant.js';
import { copyValue } from '../../values/codec.js';
import type { Removal } from '../results/writer.js';
import { Guard, type Unit } from '../step/guard.js';
import type { StepOutput } from '../step/output.js';
import type { Cell } from './cell.js';
import { parseTimerCell, timerCell } from './cells.js';
import type { Host } from './host.js';
import type { CellQueue, Queued } from './queue.js';
import { TimedUnit, type Work } from './timed-unit.js';
import type { WorkingState } from './working-state.js';

/** Starts the name of a timer that is the task's own. No operator's does. */
const REMOVE_AGAIN = '!';

/** Code that makes up map keys at random would ask for another each time it is run again. */
const MOST_MISSES = 32;

/** Moves a keyed task through time for one step, running events, held events and timers in their order. */
export class Timekeeper {
  watermark: number;
  readonly guard: Guard;
  readonly operator: KeyedOperator;
  readonly #spec: OperatorSpec;
  readonly #host: Host;
  readonly #state: WorkingState;
  readonly #output: StepOutput;
  #firingsLeft: number;

  constructor(
    spec: OperatorSpec,
    host: Host,
    state: WorkingState,
    output: StepOutput,
    watermark: number,
    mostFirings: number,
  ) {
    this.watermark = watermark;
    this.guard = new Guard(output.touch, [state, state.bags, ...Object.values(host.queues), ...output.parts]);
    this.operator = spec.create(host);
    this.#spec = spec;
    this.#host = host;
    this.#state = state;
    this.#output = output;
    this.#firingsLeft = mostFirings;
  }

  /** Gives a promise only if state has to be loaded first, which spares the usual event an await. */
  run<Subject>(work: Work<Subject>, subject: Subject): Promise<void> | undefined {
    const unit = new TimedUnit(this.#host, this.#output, this.watermark, work, subject);
    return this.guard.run(unit) ? undefined : this.#loadAndRun(unit);
  }

  /** Asks for the event's state to be loaded, and returns whether any of it has to be. */
  wantFor(context: KeyedContext, peek: () => unknown): boolean {
    return this.#state.want(context.keyText, this.operator.slotsForEvent(context, peek));
  }

  /** Moves the watermark at once if nothing is due on the way. If not, `advanceTo` must. */
  tryAdvanceTo(target: number): boolean {
    const { held, event } = this.#host.queues;
    const reached = Math.max(target, this.watermark);
    if (held.mayBeDue(reached) || reached === END_OF_TIME || (reached > this.watermark && event.mayBeDue(reached)))
      return false;
    this.watermark = reached;
    return true;
  }

  /** Runs all that is due up to `target`. Like the others, it returns false if the step filled up first. */
  async advanceTo(target: number): Promise<boolean> {
    const { held, processing } = this.#host.queues;
    const reached = Math.max(target, this.watermark);
    const isTheEnd = reached === END_OF_TIME;
    while (held.mayBeDue(reached)) {
      const queued = held.firstKnownDue(reached) ?? (await held.firstDue(reached));
      if (!queued) break;
      const { cell, time: due } = queued;
      if ((due > this.watermark && !(await this.#passTo(due, isTheEnd))) || this.#isFull()) return false;
      if (this.#wantForHeld(cell)) {
        for (const other of held.knownDue(reached)) this.#wantForHeld(other.cell);
        await this.#state.loadWanted();
      }
      const loading = this.run(this.#release, cell);
      if (loading) await loading;
    }
    // Before the watermark moves, or what they emit would be late.
    if (isTheEnd && !(await this.#fireAll(processing, END_OF_TIME, true))) return false;
    return this.#passTo(reached, isTheEnd);
  }

  async fireByTheClock(): Promise<boolean> {
    const { now, queues } = this.#host;
    return (await this.#fireAll(queues.upkeep, now, false)) && this.#fireAll(queues.processing, now, false);
  }

  /** A stale publisher could bring a removed row back, so it is removed again when none can be left. */
  removeAgainAt(time: number, name: string, removals: readonly Removal[]): void {
    const timer: Timer = { domain: 'upkeep', time, keyText: '""', name: `${REMOVE_AGAIN}${name}` };
    this.#host.queues.upkeep.add({ cell: this.#state.named(timerCell(timer)), time, timer }, removals);
  }

  /** As in Flink, a timer set in the past fires only when the watermark next moves. */
  async #passTo(target: number, isTheEnd: boolean): Promise<boolean> {
    if (target <= this.watermark) return true;
    if (!(await this.#fireAll(this.#host.queues.event, target, isTheEnd))) return false;
    this.watermark = target;
    return true;
  }

  async #fireAll(queue: CellQueue, upTo: number, isTheEnd: boolean): Promise<boolean> {
    while (queue.mayBeDue(upTo)) {
      const queued = queue.firstKnownDue(upTo) ?? (await queue.firstDue(upTo));
      if (!queued) break;
      if (this.#isFull()) return false;
      const timer = timerOf(queued);
      // Time passes through every millisecond, so no result depends on how far it happened to jump.
      if (timer.domain === 'event') this.watermark = Math.max(this.watermark, timer.time - 1);
      while (this.#wantForTimer(timer)) {
        for (const due of queue.knownDue(upTo)) this.#wantForTimer(timerOf(due));
        await this.#state.loadWanted();
      }
      const loading = this.run(isTheEnd ? this.#lastFiring : this.#firing, queued);
      if (loading) await loading;
    }
    return true;
  }

  async #loadAndRun(unit: Unit): Promise<void> {
    let misses = 0;
    do await this.#state.loadMissing(misses++ >= MOST_MISSES);
    while (!this.guard.run(unit));
  }

  readonly #firing = this.#firings(false);
  readonly #lastFiring = this.#firings(true);

  #firings(isTheEnd: boolean): Work<Queued> {
    return {
      apply: (queued) => {
        const payload = this.#take(queued.cell);
        if (payload === undefined) return;
        const timer = timerOf(queued);
        if (this.#spec.hasUserTimers) this.#host.firing = { timer, round: payload as number, isTheEnd };
        if (isOwn(timer)) this.#output.rows.removeAgain(payload as Removal[]);
        else this.#handler.fire(timer);
      },
      casualty: (queued) =>
        this.#take(queued.cell) === undefined ? undefined : this.#handler.abandon(timerOf(queued)),
    };
  }

  readonly #release: Work<Cell> = {
    apply: (cell) => {
      const held = this.#take(cell) as Casualty | undefined;
      if (held) this.operator.onEvent(held.value, held.context);
    },
    casualty: (cell) => this.#take(cell) as Casualty | undefined,
  };

  get #handler(): TimerHandler {
    return this.operator.timers as TimerHandler;
  }

  #wantForHeld(cell: Cell): boolean {
    const { value, context } = this.#state.get(cell) as Casualty;
    return this.wantFor(context, () => copyValue(value));
  }

  #wantForTimer(timer: Timer): boolean {
    return !isOwn(timer) && this.#state.want(timer.keyText, this.#handler.slotsFor(timer));
  }

  /** Undefined on a replay where the event that put it there is the one that failed. */
  #take(cell: Cell): unknown {
    if (!this.#state.has(cell)) return undefined;
    const payload = this.#state.get(cell);
    this.#state.set(cell, undefined);
    return payload;
  }

  #isFull(): boolean {
    return this.#firingsLeft-- <= 0 || this.#output.isFull;
  }
}

function timerOf(queued: Queued): Timer {
  queued.timer ??= parseTimerCell(queued.cell.name);
  return queued.timer;
}

function isOwn({ name }: Timer): boolean {
  return name[0] === REMOVE_AGAIN;
}
