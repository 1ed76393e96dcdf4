import { isDeepStrictEqual } from 'node:util';
import type { KeyedContext } from '../../operators/context.js';

import type { OperatorNode } from '../../plan/graph.js';
import type { Stage } from '../../plan/stages.js';
import { HOUR } from '../../time/duration.js';
import { START_OF_TIME } from '../../time/instant.js';
import { stageNamed } from '../coordinator/control.js';
import { sendersTo } from '../coordinator/lineage.js';
import { forgottenSenders } from '../coordinator/prune.js';
import type { View } from '../coordinator/view.js';
import { type Environment, quietAfter } from '../environment.js';
import type { Piece } from '../exchange/piece.js';
import { type PlacedRow, revisionOf } from '../results/items.js';
import { type KeyedProgress, RESTORED } from '../step/head.js';
import { StepOutput } from '../step/output.js';
import type { Task } from '../step/task.js';
import { WorkingBags } from './bags.js';
import { parseStateCell, QUEUES, STATE_PREFIX } from './cells.js';
import { Host } from './host.js';
import { type Arrival, Inbox } from './inbox.js';
import type { Work } from './timed-unit.js';
import { Timekeeper } from './timekeeper.js';
import { WorkingState } from './working-state.js';

export interface Delivery {
  readonly pieces: readonly Piece[];
  /** The clock for all of its steps. If it ran on, timers that set themselves again could keep the pieces waiting. */
  readonly at: number;
}

/** One commit of a keyed task: frames and timers, interleaved as if a watermark followed every event. */
export class KeyedStep {
  readonly #environment: Environment;
  readonly #task: Task<KeyedProgress>;
  readonly #followsWatermark: boolean;
  /** Whether all its senders are tasks of one keyed stage, which share a watermark but run at their own pace. */
  readonly #hasSiblingSenders: boolean;
  readonly #output: StepOutput;
  readonly #state: WorkingState;
  readonly #inbox: Inbox;
  readonly #forgotten: ReadonlySet<string>;
  readonly #host: Host;
  readonly #time: Timekeeper;
  readonly #spentCells: string[] = [];
  #repeatFrom: string | undefined;
  #events = 0;

  constructor(
    environment: Environment,
    view: View,
    stage: Stage<OperatorNode>,
    task: Task<KeyedProgress>,
    { pieces, at }: Delivery,
  ) {
    const { watermark, progress } = task.head;
    const { plan } = view.control;
    const { tuning, warnOnce } = environment;
    this.#environment = environment;
    this.#task = task;
    this.#followsWatermark = stage.followsWatermark;
    this.#hasSiblingSenders = stage.inputs.length === 1 && !stageNamed(plan, stage.inputs[0] as string).source;
    this.#output = new StepOutput(environment, stage, task.nextStamp);
    const now = Math.max(at, progress.clock ?? at);
    const { touch } = this.#output;
    this.#state = new WorkingState(
      task.store,
      touch,
      new WorkingBags(task.store, touch, now, progress.chunkCount ?? 0),
    );
    this.#forgotten = new Set(forgottenSenders(plan, at));
    this.#inbox = new Inbox(
      task.id,
      sendersTo(stageNamed(plan, stage.name), view),
      progress.channels,
      pieces,
      this.#state,
    );
    this.#host = new Host(this.#state, this.#output, progress, now, warnOnce);
    this.#time = new Timekeeper(
      stage.root.spec,
      this.#host,
      this.#state,
      this.#output,
      watermark,
      tuning.timersPerStep,
    );
    this.#repeatFrom = progress.repeatFrom;
  }

  /** True once the delivered pieces are safe in the task. Otherwise another step must follow. */
  async run(): Promise<boolean> {
    const isDone =
      this.#repeatFrom === undefined ? await this.#applyAll() : await this.#repeatResults(this.#repeatFrom);
    await this.#output.finish(this.#time.guard);
    // Outside any unit, so only now, when no rollback can follow.
    for (const cell of this.#spentCells) this.#state.set(this.#state.named(cell), undefined);
    if (isDone) this.#parkTheRest();
    this.#rememberRemovals();
    this.#time.guard.settle();

    const { head } = this.#task;
    const { watermark } = this.#time;
    const changes = this.#state.changes();
    const progress = this.#progress();
    const isUnchanged = isDeepStrictEqual(progress, { ...head.progress, clock: progress.clock });
    if (isUnchanged && changes.size === 0 && watermark === head.watermark) return isDone;
    await this.#task.commit({ watermark, progress, events: this.#events, changes, output: this.#output });
    return isDone;
  }

  async #applyAll(): Promise<boolean> {
    if (!(await this.#time.fireByTheClock())) return false;
    const arrivals = await this.#inbox.ready(this.#environment.tuning.frameBytesPerStep);
    while ((await this.#loadFor(arrivals)) && this.#time.operator.namesSlotsInRounds);
    for (const arrival of arrivals) if (!(await this.#applyFrame(arrival))) return false;
    return (await this.#time.advanceTo(this.#inbox.watermark())) && !this.#inbox.hasMore;
  }

  #loadFor(arrivals: readonly Arrival[]): Promise<boolean> {
    for (const { frame, offset } of arrivals) {
      let index = offset;
      const peek = (): unknown => frame.peek(index);
      for (; index < frame.contexts.length; index++) this.#time.wantFor(frame.contexts[index] as KeyedContext, peek);
    }
    return this.#state.loadWanted();
  }

  async #applyFrame(arrival: Arrival): Promise<boolean> {
    const time = this.#time;
    const others = this.#inbox.watermark(arrival.sender);
    const reached = arrival.frame.reached();
    const work = this.#workOn(arrival);
    for (let index = arrival.offset; index < reached.length; index++) {
      const target = Math.min(others, reached[index] as number);
      if (this.#output.isFull || !(time.tryAdvanceTo(target) || (await time.advanceTo(target)))) {
        this.#inbox.stopAt(arrival, index);
        return false;
      }
      const loading = time.run(work, index);
      if (loading) await loading;
      this.#events++;
    }
    this.#spentCells.push(...this.#inbox.finish(arrival));
    return true;
  }

  #workOn({ frame, sender }: Arrival): Work<number> {
    const { operator } = this.#time;
    return {
      apply: (index) => {
        const context = frame.contexts[index] as KeyedContext;
        const until = this.#holdUntil(sender, frame.progress[index] as number);
        if (index < frame.partials) operator.onPartial?.(frame.take(index), frame.stateVersion, context);
        else if (until > this.#host.watermark) this.#host.hold(until, frame.take(index), context);
        else operator.onEvent(frame.take(index), context);
      },
      casualty: (index) => ({ value: frame.take(index), context: frame.contexts[index] as KeyedContext }),
    };
  }

  /**
   * Where it matters which timers fire before an event, the event waits until the task is as far as its sender was.
   * Only after a restore does it wait for another input shard, which may take until that one goes idle.
   */
  #holdUntil(sender: string, progress: number): number {
    if (!this.#followsWatermark) return START_OF_TIME;
    if (sender === RESTORED || this.#hasSiblingSenders) return progress;
    // It must not overtake restored events of its shard, nor wait beyond the watermark that it met and become late.
    return Math.min(progress, this.#task.head.progress.holdUntil ?? START_OF_TIME);
  }

  /** After a restore, writes the rows of one stretch of live state again, as they stood at the checkpoint. */
  async #repeatResults(from: string): Promise<false> {
    const { cells, next } = await this.#state.loadRange(STATE_PREFIX, from, this.#environment.tuning.timersPerStep);
    this.#repeatFrom = next;
    for (const { name: cell } of cells) {
      if (this.#output.isFull) {
        this.#repeatFrom = cell;
        break;
      }
      this.#output.rows.writeAgain((this.#time.operator.standingRows?.(...parseStateCell(cell)) ?? []) as PlacedRow[]);
    }
    return false;
  }

  #parkTheRest(): void {
    const { now } = this.#host;
    this.#inbox.parkTheRest(now);
    for (const sender of this.#inbox.waitingFor(now - HOUR)) {
      this.#environment.warnOnce(
        `Task ${this.#task.id} has waited over an hour for a frame from ${sender}, and makes no progress. ` +
          'If the frame has left the exchange stream, restore a checkpoint.',
      );
    }
  }

  #rememberRemovals(): void {
    const revision = revisionOf(this.#task.nextStamp);
    const removals = this.#output.rows.rows().removals.filter((removal) => removal.revision === revision);
    if (removals.length > 0)
      this.#time.removeAgainAt(quietAfter(this.#environment), `${this.#task.id}/${revision}`, removals);
  }

  #progress(): KeyedProgress {
    const { now, queues, heldCount } = this.#host;
    const { chunkCount } = this.#state.bags;
    const { holdUntil = START_OF_TIME } = this.#task.head.progress;
    const cursors = QUEUES.map((queue) => [queue, queues[queue].cursor()]).filter(([, cursor]) => cursor !== undefined);
    return {
      kind: 'keyed',
      channels: Object.fromEntries(
        Object.entries(this.#inbox.channels).filter(([sender]) => !this.#forgotten.has(sender)),
      ),
      cursors: Object.fromEntries(cursors),
      clock: now,
      ...(heldCount > 0 && { heldCount }),
      ...(chunkCount > 0 && { chunkCount }),
      ...(holdUntil > this.#time.watermark && { holdUntil }),
      ...(this.#repeatFrom !== undefined && { repeatFrom: this.#repeatFrom }),
    };
  }
}
