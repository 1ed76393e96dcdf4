import { NotReadyError } from '../../errors.js';
import { decodeValue, encodeValue } from '../../values/codec.js';
import { getAll, inParallel } from '../calls.js';
import type { StageRecord } from '../coordinator/control.js';
import { shardTasks, unpruned } from '../coordinator/lineage.js';
import { keyedTasks } from '../coordinator/task-id.js';
import { type Report, readView, type View } from '../coordinator/view.js';
import { asBuffer, pack, unpack } from '../envelope.js';
import type { Storage } from '../environment.js';
import type { Item } from '../ports.js';
import { decodeRows, encodeRows } from '../results/stored-rows.js';
import type { Rows } from '../results/writer.js';
import type { Parcel } from '../sinks/parcel.js';
import { checkNotLost, decodeHead, encodeHead, type Head, headKey, outboxOf, reportOf } from '../step/head.js';
import { blobsOf, scopeOf } from '../store/blobs.js';
import { framesInFlight, type InFlight } from './in-flight.js';

/** A state that the job could have been in: no receiver has applied what its sender has not sent. */
export interface Cut {
  /** By task, without their outboxes. */
  readonly heads: ReadonlyMap<string, Head>;
  readonly inFlight: readonly InFlight[];
  /** Each task's last rows, which may not have been published yet. */
  readonly rows: ReadonlyMap<string, Rows>;
  /** By task, what other sinks may not have had yet. Only the job's code can send it, so a restore hands it on. */
  readonly parcels: ReadonlyMap<string, readonly Parcel[]>;
}

/**
 * Reads the heads from the last stage back to the sources while the job runs. Counters only rise,
 * so a sender read later has sent all that its receiver had applied, and the difference is what was in flight.
 */
export async function takeCut(storage: Storage, view: View): Promise<Cut> {
  const { control } = view;
  const heads = new Map<string, Head>();
  for (const stage of control.plan.stages.toReversed()) await readStage(storage, view, stage, heads);
  const later = await readView(storage.ports);
  if (later?.control.plan.version !== control.plan.version) {
    throw new NotReadyError('The job was upgraded while its heads were being read. Try again.');
  }
  const outboxes = await inParallel(
    [...heads],
    async ([task, head]) => ({ task, ...(await outboxOf(head, blobsOf(storage, control.generation, task))) }),
    8,
  );
  const isUnsent = (task: string): boolean =>
    later.control.generation !== control.generation ||
    (later.reports.get(task)?.version ?? 0) < (heads.get(task) as Head).version;
  const unsent = outboxes.filter(({ task, parcels }) => parcels.length > 0 && isUnsent(task));
  return {
    parcels: new Map(unsent.map(({ task, parcels }) => [task, parcels])),
    heads: new Map([...heads].map(([task, head]) => [task, { ...head, outbox: undefined }])),
    inFlight: await framesInFlight(
      storage,
      control,
      heads,
      outboxes.flatMap(({ pieces }) => pieces),
    ),
    rows: new Map(outboxes.map(({ task, upserts, removals, appends }) => [task, { upserts, removals, appends }])),
  };
}

export async function readHeads(
  { ports }: Storage,
  generation: number,
  tasks: readonly string[],
): Promise<Map<string, Head>> {
  const taskOfScope = new Map(tasks.map((task) => [scopeOf(generation, task), task]));
  const items = await getAll(ports.state, ports.clock, [...taskOfScope.keys()].map(headKey));
  return new Map(items.map((item) => [taskOfScope.get(item.pk) as string, decodeHead(item)]));
}

async function readStage(
  storage: Storage,
  { control, reports }: View,
  stage: StageRecord,
  heads: Map<string, Head>,
): Promise<void> {
  const asRead = new Map<string, Report>();
  const asked = new Set<string>();
  for (;;) {
    // A child shard belongs to the cut only if its parents had retired when they were read.
    const tasks = stage.source
      ? shardTasks(unpruned(stage), asRead).flatMap(({ task, state }) => (state === 'waiting' ? [] : [task]))
      : keyedTasks(stage.id, control.parallelism);
    const unread = tasks.filter((task) => !asked.has(task));
    if (unread.length === 0) return;
    const found = await readHeads(storage, control.generation, unread);
    for (const task of unread) {
      const head = found.get(task);
      checkNotLost(task, head, reports.get(task));
      asked.add(task);
      if (!head) continue;
      heads.set(task, head);
      asRead.set(task, reportOf(head));
    }
  }
}

interface StoredCut {
  heads: Item[];
  inFlight: Cut['inFlight'];
  rows: [task: string, encoded: Uint8Array][];
  parcels?: Cut['parcels'];
}

export function encodeCut({ heads, inFlight, rows, parcels }: Cut): Buffer {
  const stored: StoredCut = {
    heads: [...heads].map(([task, head]) => encodeHead(task, head)),
    inFlight,
    rows: [...rows].map(([task, ofTask]) => [task, encodeRows(ofTask)]),
    ...(parcels.size > 0 && { parcels }),
  };
  return pack(encodeValue(stored));
}

export function decodeCut(bytes: Buffer): Cut {
  const stored = decodeValue(unpack(bytes, 'A checkpoint').toString()) as StoredCut;
  return {
    heads: new Map(stored.heads.map((item) => [item.pk, decodeHead(item)])),
    inFlight: stored.inFlight,
    rows: new Map(stored.rows.map(([task, encoded]) => [task, decodeRows(asBuffer(encoded))])),
    parcels: stored.parcels ?? new Map(),
  };
}
