import { START_OF_TIME } from '../../time/instant.js';
import { encodeValue } from '../../values/codec.js';
import { inParallel } from '../calls.js';
import type { Lease } from '../checkpoint/lease.js';
import type { Control, StageRecord } from '../coordinator/control.js';
import { keyedTasks } from '../coordinator/task-id.js';
import { type Counts, writeReport } from '../coordinator/view.js';
import type { Storage } from '../environment.js';
import { ownerOf } from '../exchange/piece.js';
import { keyOfCell, parkedCell, type Queue, queueOfCell, STATE_PREFIX } from '../keyed/cells.js';
import { toParked } from '../keyed/inbox.js';
import { cursorAt } from '../keyed/queue.js';
import type { Parcel } from '../sinks/parcel.js';
import { encodeHead, type Head, type KeyedProgress, RESTORED, reportOf } from '../step/head.js';
import { EMPTY_OUTBOX, encodeOutbox } from '../step/outbox.js';
import { firstHead } from '../step/task.js';
import { type Blobs, blobsOf, scopeOf } from '../store/blobs.js';
import { DELETED, sizeOf } from '../store/page.js';
import { EMPTY_STORE, Store, type StoreRoot } from '../store/store.js';
import { dealFrames } from './frames.js';
import { type Snapshot, savedBlobs } from './snapshot.js';

type Target = Pick<Control, 'generation' | 'parallelism'>;

/** Cells are written out whenever this many files' worth have gathered, so state need not fit in memory. */
const FILES_IN_MEMORY = 8;

/** One task of the new generation while its state is gathered. */
class NewTask {
  readonly id: string;
  root: StoreRoot = EMPTY_STORE;
  readonly cursors: Partial<Record<Queue, string>> = {};
  frames = 0;
  readonly #storage: Storage;
  readonly #blobs: Blobs;
  readonly #cells = new Map<string, string>();

  constructor(storage: Storage, generation: number, id: string) {
    this.id = id;
    this.#storage = storage;
    this.#blobs = blobsOf(storage, generation, id);
  }

  addCell(cell: string, text: string): void {
    this.#cells.set(cell, text);
    const queue = queueOfCell(cell);
    if (queue && cell <= (this.cursors[queue] ?? cell)) this.cursors[queue] = cursorAt(cell) as string;
  }

  addFrame(bytes: Buffer): void {
    this.addCell(parkedCell(RESTORED, ++this.frames), encodeValue(toParked({ remaining: 0, bytes })));
  }

  async flush(): Promise<void> {
    const { cache, tuning } = this.#storage;
    this.root = await new Store(this.root, this.#blobs, cache).with(this.#cells, this.#blobs, 1, tuning);
    await this.#blobs.flush();
    this.#cells.clear();
  }
}

/** Deals a keyed stage's cells, and the frames that were on their way to it, to the tasks that now own their keys. */
export async function rebuildKeyedStage(
  storage: Storage,
  snapshot: Snapshot,
  stage: StageRecord,
  target: Target,
  lease: Lease,
): Promise<void> {
  const { manifest, cut } = snapshot;
  const tasks = keyedTasks(stage.id, target.parallelism).map((id) => new NewTask(storage, target.generation, id));
  const old = keyedTasks(stage.id, manifest.parallelism).map((id) => ({ id, head: cut.heads.get(id) }));
  const flush = async (): Promise<void> => {
    await lease.renew();
    await inParallel(tasks, (task) => task.flush(), 4);
  };

  let gathered = 0;
  const limit = FILES_IN_MEMORY * storage.tuning.fileBytes;
  for (const { id, head } of old) {
    const entries = new Store(head?.store ?? EMPTY_STORE, savedBlobs(snapshot, id), storage.cache).entriesFrom('');
    const deal = ([cell, text]: readonly [string, string]): boolean => {
      if (gathered >= limit) return false;
      const keyText = text === DELETED ? undefined : keyOfCell(cell);
      if (keyText !== undefined) tasks[ownerOf(keyText, target.parallelism)]?.addCell(cell, text);
      gathered += sizeOf([cell, text]);
      return true;
    };
    for (; (await entries.drain(deal)) !== undefined; gathered = 0) await flush();
  }
  const watermarkOf = (task: string): number => cut.heads.get(task)?.watermark ?? START_OF_TIME;
  const dealt = dealFrames(snapshot, stage, target.parallelism);
  for (const [index, frame] of dealt.frames) tasks[index]?.addFrame(frame);
  await flush();

  // The least is safe for every key: an event is judged by the watermark that it met, or else held until `holdUntil`.
  const watermark = Math.min(...old.map(({ id }) => watermarkOf(id)));
  const progresses = old.flatMap(({ head }) => (head?.progress.kind === 'keyed' ? [head.progress] : []));
  const highest = (field: 'clock' | 'heldCount' | 'chunkCount'): number =>
    Math.max(0, ...progresses.map((progress) => progress[field] ?? 0));
  const holdUntil = Math.max(
    dealt.holdUntil,
    ...old.map(({ id }) => watermarkOf(id)),
    ...progresses.map((progress) => progress.holdUntil ?? START_OF_TIME),
  );
  const counts = old.flatMap(({ head }) => head?.counts ?? []);
  await inParallel(tasks, (task) => {
    const progress: KeyedProgress = {
      kind: 'keyed',
      channels: { [RESTORED]: { applied: 0, offset: 0, watermark: START_OF_TIME, parkedUpTo: task.frames } },
      cursors: task.cursors,
      clock: highest('clock'),
      heldCount: highest('heldCount'),
      ...(highest('chunkCount') > 0 && { chunkCount: highest('chunkCount') }),
      holdUntil,
      ...(stage.tables.length > 0 && { repeatFrom: STATE_PREFIX }),
    };
    const head = {
      ...firstHead(watermark, progress),
      store: task.root,
      counts: total(task === tasks[0] ? counts : []),
    };
    const heirOf = (index: number): NewTask | undefined => tasks[index % tasks.length];
    const parcels = old.flatMap(({ id }, index) => (heirOf(index) === task && cut.parcels.get(id)) || []);
    return writeFirstHead(storage, target.generation, task.id, head, parcels);
  });
}

/** Puts each shard back at its position, to read on from there by itself. */
export async function rebuildSources(
  storage: Storage,
  { cut }: Snapshot,
  generation: number,
  catchUpTo: number,
): Promise<void> {
  await inParallel([...cut.heads], async ([task, head]) => {
    const { progress } = head;
    if (progress.kind !== 'source') return;
    const shard = progress.shard.retired ? progress.shard : { ...progress.shard, catchUpTo };
    const fresh = { ...head, sent: {}, numbered: undefined, progress: { ...progress, shard } };
    await writeFirstHead(storage, generation, task, fresh, cut.parcels.get(task) ?? []);
  });
}

/** With parcels, the head is a commit ahead of its report, so whoever first opens the task sends them. */
async function writeFirstHead(
  storage: Storage,
  generation: number,
  task: string,
  from: Head,
  parcels: readonly Parcel[],
): Promise<void> {
  const { ports } = storage;
  const blobs = blobsOf(storage, generation, task);
  const unsent = encodeOutbox({ ...EMPTY_OUTBOX, parcels });
  const version = unsent ? 2 : 1;
  const outbox = unsent && unsent.length > storage.tuning.inlineOutboxBytes ? blobs.add(version, unsent) : unsent;
  const head = { ...from, version, writer: RESTORED, planVersion: 0, outbox };
  await blobs.flush();
  await ports.state.put(encodeHead(scopeOf(generation, task), head), { kind: 'absent' });
  await writeReport(ports, generation, task, { ...reportOf(head), ...(unsent && { version: 1, due: START_OF_TIME }) });
}

function total(counts: readonly Counts[]): Counts {
  const sumOf = (name: keyof Counts): number => counts.reduce((sum, one) => sum + one[name], 0);
  return { events: sumOf('events'), late: sumOf('late'), deadLetters: sumOf('deadLetters') };
}
