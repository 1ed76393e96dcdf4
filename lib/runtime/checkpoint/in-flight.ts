import { HOUR, MINUTE, SECOND } from '../../time/duration.js';
import { decodeValue } from '../../values/codec.js';
import { inParallel } from '../calls.js';
import type { Control } from '../coordinator/control.js';
import { sendersTo } from '../coordinator/lineage.js';
import { keyedTasks } from '../coordinator/task-id.js';
import { deadlineOf, type Storage } from '../environment.js';
import { decodePiece, exchangeOf, hashKeyOf, type Piece } from '../exchange/piece.js';
import { parkedCell } from '../keyed/cells.js';
import { fromParked, type Part } from '../keyed/inbox.js';
import { LIMITS } from '../limits.js';
import type { ReadFrom } from '../ports.js';
import { READ_INTERVAL } from '../source/read-ahead.js';
import { type Head, RESTORED, reportsOf } from '../step/head.js';
import { blobsOf } from '../store/blobs.js';
import { DELETED } from '../store/page.js';
import { Store } from '../store/store.js';

/** A frame that was sent and not yet applied. */
export interface InFlight {
  readonly receiver: string;
  readonly frame: Buffer;
  /** Elements before this one had been applied. */
  readonly offset: number;
}

/** A piece to be found. `offset` is that of the frame it starts, if it does. */
interface Wanted extends Pick<Piece, 'sender' | 'receiver' | 'number'> {
  readonly offset: number;
  part?: Part;
}

const MOST_BYTES = 128 * 1024 * 1024;
/** Pieces are known by their numbers, so a wrong guess at when they were sent costs only another read. */
const LOOK_BACKS = [15 * SECOND, 2 * MINUTE, 20 * MINUTE, 3 * HOUR, Infinity];

/** What lay between the heads' counters, in the order in which each receiver would have applied it. */
export async function framesInFlight(
  storage: Storage,
  control: Control,
  heads: ReadonlyMap<string, Head>,
  outboxes: readonly Buffer[],
): Promise<InFlight[]> {
  const wanted = piecesBetween(control, heads);
  const search = new Search(storage, control, wanted);
  for (const record of outboxes) search.offer(record);
  await inParallel([...new Set(wanted.map(({ receiver }) => receiver))], (task) =>
    search.inParked(task, heads.get(task)),
  );
  await search.inExchange();

  const frames: InFlight[] = [];
  let first = 0;
  wanted.forEach(({ receiver, part }, index) => {
    if (part?.remaining !== 0) return;
    const frame = Buffer.concat(wanted.slice(first, index + 1).map((piece) => (piece.part as Part).bytes));
    frames.push({ receiver, frame, offset: (wanted[first] as Wanted).offset });
    first = index + 1;
  });
  return frames;
}

function piecesBetween(control: Control, heads: ReadonlyMap<string, Head>): Wanted[] {
  const view = { control, reports: reportsOf(heads) };
  return control.plan.stages
    .filter(({ source }) => !source)
    .flatMap((stage) => {
      const senders = sendersTo(stage, view);
      return keyedTasks(stage.id, control.parallelism).flatMap((receiver) => {
        const progress = heads.get(receiver)?.progress;
        const channels = progress?.kind === 'keyed' ? progress.channels : {};
        const between = (sender: string, sent: number): Wanted[] => {
          const { applied = 0, offset = 0 } = channels[sender] ?? {};
          if (applied > sent) throw new Error(`Task ${receiver} is ahead of ${sender}. This is a fault in Millrace.`);
          return Array.from({ length: sent - applied }, (_, step) => ({
            sender,
            receiver,
            number: applied + 1 + step,
            offset: step === 0 ? offset : 0,
          }));
        };
        return [
          ...between(RESTORED, channels[RESTORED]?.parkedUpTo ?? 0),
          ...senders.flatMap(({ task, report }) => between(task, report?.sent[receiver] ?? 0)),
        ];
      });
    });
}

/** A piece is in its sender's outbox, parked in its receiver's state, or on the exchange. */
class Search {
  readonly #storage: Storage;
  readonly #control: Control;
  readonly #missing: Map<string, Wanted>;
  #bytes = 0;

  constructor(storage: Storage, control: Control, wanted: readonly Wanted[]) {
    this.#storage = storage;
    this.#control = control;
    this.#missing = new Map(wanted.map((piece) => [nameOf(piece), piece]));
  }

  offer(record: Buffer): void {
    const piece = decodePiece(record);
    if (piece?.generation === this.#control.generation) this.#found(piece, piece);
  }

  async inParked(task: string, head: Head | undefined): Promise<void> {
    if (head?.progress.kind !== 'keyed') return;
    const { channels } = head.progress;
    const pieces = [...this.#missing.values()].filter(
      ({ receiver, sender, number }) => receiver === task && number <= (channels[sender]?.parkedUpTo ?? 0),
    );
    const store = new Store(head.store, blobsOf(this.#storage, this.#control.generation, task), this.#storage.cache);
    const texts = await store.getAll(pieces.map(({ sender, number }) => parkedCell(sender, number)));
    for (const [index, piece] of pieces.entries()) {
      const text = texts[index] as string;
      if (text !== DELETED) this.#found(piece, fromParked(decodeValue(text)));
    }
  }

  async inExchange(): Promise<void> {
    if (this.#missing.size === 0) return;
    const { ports } = this.#storage;
    const deadline = deadlineOf(this.#storage);
    const shards = await exchangeOf(ports).listShards();
    for (const lookBack of LOOK_BACKS) {
      const start: ReadFrom =
        lookBack === Infinity ? { kind: 'oldest' } : { kind: 'time', at: Math.max(0, ports.clock.now() - lookBack) };
      await inParallel(shards, async ({ id, firstHashKey, lastHashKey }) => {
        const mayHold = ({ receiver }: Wanted): boolean => {
          const hashKey = hashKeyOf(receiver, this.#control.parallelism);
          return firstHashKey <= hashKey && hashKey <= lastHashKey;
        };
        const startedAt = ports.clock.now();
        for (let from: ReadFrom = start; [...this.#missing.values()].some(mayHold); ) {
          const { records, cursor, behind } = await exchangeOf(ports).read(id, from, LIMITS.recordsPerRead);
          for (const { data } of records) this.offer(data);
          const isAtTip = behind === 0 && (records.at(-1)?.arrivedAt ?? Infinity) > startedAt;
          if (cursor === undefined || isAtTip || this.#missing.size === 0) return;
          if (ports.clock.now() > deadline) throw tooFarBehind();
          await ports.clock.sleep(READ_INTERVAL);
          from = { kind: 'cursor', cursor };
        }
      });
    }
    if (this.#missing.size === 0) return;
    throw new Error(
      `${this.#missing.size} frames in flight are no longer on the exchange stream. Restore an earlier checkpoint.`,
    );
  }

  #found(id: Omit<Wanted, 'offset'>, { remaining, bytes }: Part): void {
    const wanted = this.#missing.get(nameOf(id));
    if (!wanted) return;
    wanted.part = { remaining, bytes };
    this.#missing.delete(nameOf(id));
    this.#bytes += bytes.length;
    if (this.#bytes > MOST_BYTES) throw tooFarBehind();
  }
}

function nameOf({ sender, receiver, number }: Omit<Wanted, 'offset'>): string {
  return `${sender} ${receiver} ${number}`;
}

function tooFarBehind(): Error {
  return new Error(
    'The keyed tasks are too far behind their senders for a checkpoint. Let them catch up, or pause the job.',
  );
}
