import { NotReadyError } from '../../errors.js';
import { DEAD_LETTER_OUTPUT, LATE_OUTPUT } from '../../sinks/table.js';
import { versionIs } from '../calls.js';
import { isDropped, stageNamed } from '../coordinator/control.js';
import { taskId } from '../coordinator/task-id.js';
import { type View, writeReport } from '../coordinator/view.js';
import type { Environment } from '../environment.js';
import { encodePiece, receiverOf } from '../exchange/piece.js';
import type { Stamp } from '../results/items.js';
import { deliver } from '../sinks/deliver.js';
import { type Blobs, blobsOf, scopeOf } from '../store/blobs.js';
import { EMPTY_STORE, Store } from '../store/store.js';
import {
  checkNotLost,
  decodeHead,
  encodeHead,
  type Head,
  headKey,
  outboxOf,
  type Progress,
  reportOf,
  stampOfHead,
} from './head.js';
import { EMPTY_OUTBOX, encodeOutbox, type Outbox, publish } from './outbox.js';
import type { StepOutput } from './output.js';

/** Another invocation committed first. Nothing of this step was kept. */
export class ConflictError extends NotReadyError {}

/** What one step did in memory. */
export interface Step<P extends Progress> {
  readonly watermark: number;
  readonly progress: P;
  readonly events?: number;
  readonly changes?: ReadonlyMap<string, string>;
  readonly output?: StepOutput;
}

export function firstHead<P extends Progress>(watermark: number, progress: P): Head<P> {
  const counts = { events: 0, late: 0, deadLetters: 0 };
  return {
    version: 0,
    writer: '',
    planVersion: 0,
    watermark,
    sent: {},
    counts,
    progress,
    store: EMPTY_STORE,
    outbox: undefined,
  };
}

/** A task in the hands of one invocation: its head, and the way to commit the next one. */
export class Task<P extends Progress> {
  readonly id: string;
  /** Tasks that this invocation has sent a frame. */
  readonly sentTo = new Set<string>();
  readonly #storage: Environment;
  readonly #view: View;
  readonly #blobs: Blobs;
  #head: Head<P>;
  #store: Store | undefined;

  private constructor(storage: Environment, view: View, id: string, head: Head<P>) {
    this.id = id;
    this.#storage = storage;
    this.#view = view;
    this.#head = head;
    this.#blobs = blobsOf(storage, view.control.generation, id);
  }

  /** Loads the head, and publishes its outbox unless the task's report shows that someone has. */
  static async open<P extends Progress>(
    storage: Environment,
    view: View,
    id: string,
    first: Head<P>,
  ): Promise<Task<P>> {
    const report = view.reports.get(id);
    const scope = scopeOf(view.control.generation, id);
    const early = view.heads?.get(scope);
    const isEarlyGood = view.heads?.delete(scope) && Number(early?.version ?? 0) >= (report?.version ?? 0);
    const item = isEarlyGood ? early : await storage.ports.state.get(headKey(scope));
    const task = new Task(storage, view, id, item ? (decodeHead(item) as Head<P>) : first);
    checkNotLost(id, task.head, report);
    if (task.head.version > (report?.version ?? 0)) {
      const outbox = await outboxOf(task.head, task.#blobs);
      // With the last keyed stage, a deploy takes away the exchange itself.
      const pieces = outbox.pieces.filter((piece) => !isDropped(view.control.plan, receiverOf(piece)));
      await task.#announce({ ...outbox, pieces });
    }
    return task;
  }

  get head(): Head<P> {
    return this.#head;
  }

  get store(): Store {
    this.#store ??= new Store(this.#head.store, this.#blobs, this.#storage.cache);
    return this.#store;
  }

  /** The stamp of the commit to come. */
  get nextStamp(): Stamp {
    const { generation, plan } = this.#view.control;
    const planVersion = Math.max(plan.version, this.#head.planVersion);
    return { generation, planVersion, version: this.#head.version + 1, task: this.id };
  }

  async commit({ watermark, progress, events = 0, changes = new Map(), output }: Step<P>): Promise<void> {
    const { ports, tuning } = this.#storage;
    const { version, planVersion } = this.nextStamp;
    const sent = { ...this.#head.sent };
    const numbered = { ...this.#head.numbered };
    const outbox: Outbox = output
      ? { ...output.rows.rows(), pieces: this.#cut(output, watermark, sent), parcels: output.parcels.seal(numbered) }
      : EMPTY_OUTBOX;
    const encoded = encodeOutbox(outbox);
    const { counts } = this.#head;
    const head: Head<P> = {
      version,
      writer: ports.randomId(),
      planVersion,
      watermark,
      sent,
      numbered: Object.keys(numbered).length > 0 ? numbered : undefined,
      counts: {
        events: counts.events + events,
        late: counts.late + (output ? output.rows.countOf(LATE_OUTPUT) + output.rows.divertedLate : 0),
        deadLetters: counts.deadLetters + (output?.rows.countOf(DEAD_LETTER_OUTPUT) ?? 0),
      },
      progress,
      store: await this.store.with(changes, this.#blobs, version, tuning),
      outbox: encoded && encoded.length > tuning.inlineOutboxBytes ? this.#blobs.add(version, encoded) : encoded,
    };
    await this.#blobs.flush();
    await this.#replaceHead(head);
    await this.#announce(outbox);
  }

  /** Cuts the step's frames into pieces and numbers them, counting in `sent`. */
  #cut({ exchanges }: StepOutput, watermark: number, sent: Record<string, number>): Buffer[] {
    const { generation, parallelism, plan } = this.#view.control;
    const { pieceBytes } = this.#storage.tuning;
    const pieces: Buffer[] = [];
    for (const [stage, writer] of exchanges) {
      for (const [index, frame] of writer.frames(parallelism, watermark)) {
        const receiver = taskId(stageNamed(plan, stage).id, index);
        this.sentTo.add(receiver);
        for (let start = 0; start < frame.length; start += pieceBytes) {
          const number = (sent[receiver] ?? 0) + 1;
          const remaining = Math.ceil((frame.length - start) / pieceBytes) - 1;
          const bytes = frame.subarray(start, start + pieceBytes);
          sent[receiver] = number;
          pieces.push(encodePiece({ generation, sender: this.id, receiver, number, remaining, bytes }));
        }
      }
    }
    return pieces;
  }

  async #replaceHead(head: Head<P>): Promise<void> {
    const { state } = this.#storage.ports;
    const { scope } = this.#blobs;
    const won =
      (await state.put(encodeHead(scope, head), versionIs(this.#head.version))) ||
      (await state.get(headKey(scope)))?.writer === head.writer;
    if (!won) throw new ConflictError(`Another invocation is working on task ${this.id}.`);
    this.#head = head;
    this.#store = undefined;
  }

  async #announce(outbox: Outbox): Promise<void> {
    const { generation, parallelism, plan } = this.#view.control;
    const { version } = this.#head;
    const stamp = stampOfHead(generation, this.id, this.#head);
    await publish(this.#storage, outbox, stamp, parallelism);
    await deliver(this.#storage, outbox.parcels, stamp, plan.version);
    const report = reportOf(this.#head);
    await writeReport(this.#storage.ports, generation, this.id, report);
    if (version > (this.#view.reports.get(this.id)?.version ?? 0)) this.#view.reports.set(this.id, report);
  }
}
