import { StoredDataError } from '../../errors.js';
import { END_OF_TIME, START_OF_TIME } from '../../time/instant.js';
import type { Counts, Report, ShardStatus } from '../coordinator/view.js';
import { asBuffer, checkFormat, FORMAT_VERSION, pack, unpack } from '../envelope.js';
import { dueOf, type Queue } from '../keyed/cells.js';
import type { Item, ItemKey } from '../ports.js';
import type { Stamp } from '../results/items.js';
import type { BlobReader, BlobRef } from '../store/blobs.js';
import type { Layer } from '../store/runs.js';
import type { StoreRoot } from '../store/store.js';
import { decodeOutbox, EMPTY_OUTBOX, type Outbox } from './outbox.js';

export interface SourceProgress {
  readonly kind: 'source';
  /** The sequence number of the last record taken whole. */
  readonly position?: string;
  /** Where a step ended inside the next record: how many of its events are taken. */
  readonly inside?: { readonly sequenceNumber: string; readonly taken: number };
  readonly shard: ShardStatus;
}

/** What a keyed task has had from one sender. */
export interface Channel {
  /** Pieces up to this number are applied. */
  readonly applied: number;
  /** Elements of the next frame that are applied too, where a step ended inside it. */
  readonly offset: number;
  readonly watermark: number;
  /** The highest number that came early and was parked in state. */
  readonly parkedUpTo: number;
  /** When a piece was first parked with none applied since. */
  readonly waitingSince?: number;
}

export interface KeyedProgress {
  readonly kind: 'keyed';
  readonly channels: Readonly<Record<string, Channel>>;
  /** For each queue that is not empty, a key that none of its cells is below. */
  readonly cursors: Readonly<Partial<Record<Queue, string>>>;
  /** The clock as the last step saw it. */
  readonly clock?: number;
  /** How many events have ever been held. It numbers them. */
  readonly heldCount?: number;
  /** Likewise for the chunks of bags. */
  readonly chunkCount?: number;
  /** After a restore, the furthest that an old task or an event in flight had come. Until then, events are held. */
  readonly holdUntil?: number;
  /** After a restore, the state cell from which standing results are still to be written again. */
  readonly repeatFrom?: string | undefined;
}

export type Progress = SourceProgress | KeyedProgress;

/** All that is true of a task. Replacing it, on condition of its version, is the only commit there is. */
export interface Head<P extends Progress = Progress> {
  /** Zero until the first commit. */
  readonly version: number;
  /** Drawn for each commit, so that a writer whose reply was lost can tell that it won. */
  readonly writer: string;
  readonly planVersion: number;
  readonly watermark: number;
  readonly sent: Readonly<Record<string, number>>;
  /** How many records each Kinesis or custom sink has been given. It numbers them. */
  readonly numbered?: Readonly<Record<string, number>> | undefined;
  readonly counts: Counts;
  readonly progress: P;
  readonly store: StoreRoot;
  readonly outbox: Buffer | BlobRef | undefined;
}

type Body = Omit<Head, 'version' | 'writer' | 'store' | 'outbox'> & {
  layers: readonly Layer[];
  outbox: BlobRef | undefined;
};

const HEAD_SORT_KEY = 'head';
/** The sender of the frames that were in flight at the checkpoint from which a task was restored. */
export const RESTORED = 'restored';

export function stampOfHead(generation: number, task: string, { planVersion, version }: Head): Stamp {
  return { generation, planVersion, version, task };
}

/** Refuses a head that is behind its task's report: carrying on from it would count events twice. */
export function checkNotLost(task: string, head: Head | undefined, report: Report | undefined): void {
  if ((head?.version ?? 0) >= (report?.version ?? 0)) return;
  throw new StoredDataError(`The state table has lost commits of task ${task}. Restore the job from a checkpoint.`);
}

export function headKey(scope: string): ItemKey {
  return { pk: scope, sk: HEAD_SORT_KEY };
}

export function encodeHead(scope: string, head: Head): Item {
  const { version, writer, planVersion, watermark, sent, numbered, counts, progress, store, outbox } = head;
  const isInline = Buffer.isBuffer(outbox);
  const body: Body = {
    planVersion,
    watermark,
    sent,
    numbered,
    counts,
    progress,
    layers: store.layers,
    outbox: isInline ? undefined : outbox,
  };
  return {
    pk: scope,
    sk: HEAD_SORT_KEY,
    format: FORMAT_VERSION,
    version,
    writer,
    body: pack(JSON.stringify(body)),
    ...(store.recent && { recent: store.recent }),
    ...(isInline && { outbox }),
  };
}

export function decodeHead(item: Item): Head {
  const what = `The head of ${item.pk}`;
  checkFormat(item.format, what);
  const body = JSON.parse(unpack(asBuffer(item.body), what).toString()) as Body;
  const { planVersion, watermark, sent, numbered, counts, progress, layers } = body;
  const store = { recent: item.recent ? asBuffer(item.recent) : undefined, layers };
  const outbox = item.outbox ? asBuffer(item.outbox) : body.outbox;
  return {
    version: item.version as number,
    writer: item.writer as string,
    planVersion,
    watermark,
    sent,
    numbered,
    counts,
    progress,
    store,
    outbox,
  };
}

export async function outboxOf({ outbox }: Head, blobs: BlobReader): Promise<Outbox> {
  if (!outbox) return EMPTY_OUTBOX;
  return decodeOutbox(Buffer.isBuffer(outbox) ? outbox : await blobs.read(outbox));
}

export function reportOf({ version, watermark, sent, counts, progress }: Head): Report {
  const report = { version, watermark, sent, counts };
  if (progress.kind === 'source') return { ...report, shard: progress.shard };
  const restored = progress.channels[RESTORED];
  const hasBacklog = progress.repeatFrom !== undefined || (restored && restored.applied < restored.parkedUpTo);
  const { event, held, processing, upkeep } = progress.cursors;
  // The end of a finite input fires processing-time timers too.
  const dues = [Math.max(dueOf(event), watermark + 1), dueOf(held), processing === undefined ? Infinity : END_OF_TIME];
  const due = hasBacklog ? START_OF_TIME : Math.min(...dues);
  const dueAt = Math.min(dueOf(processing), dueOf(upkeep));
  return { ...report, ...(due < Infinity && { due }), ...(dueAt < Infinity && { dueAt }) };
}

/** The coordinator as it would stand if these heads had all reported. */
export function reportsOf(heads: ReadonlyMap<string, Head>): Map<string, Report> {
  return new Map([...heads].map(([task, head]) => [task, reportOf(head)]));
}
