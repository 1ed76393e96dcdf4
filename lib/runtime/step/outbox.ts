import { inParallel, putAll, together } from '../calls.js';
import { checkFormat, FORMAT_VERSION, pack, splitHeader, unpack, withHeader } from '../envelope.js';
import type { Storage } from '../environment.js';
import { sendPieces } from '../exchange/piece.js';
import type { Condition, Ports } from '../ports.js';
import { type Stamp, toItems } from '../results/items.js';
import { decodeRows, encodeRows } from '../results/stored-rows.js';
import type { Rows } from '../results/writer.js';
import type { Parcel } from '../sinks/parcel.js';
import { scopeOf } from '../store/blobs.js';

/** What a commit has to tell the world. It is stored with the head, so whoever comes next can tell it again. */
export interface Outbox extends Rows {
  readonly pieces: readonly Buffer[];
  readonly parcels: readonly Parcel[];
}

/** The lengths of what follows it. The rows come last. */
interface Header {
  readonly format: number;
  readonly pieces: readonly number[];
  readonly parcels?: readonly (Omit<Parcel, 'body'> & { readonly bytes: number })[];
}

const PUBLISHED_SORT_KEY = 'published';
/** Rows beyond this size seldom pack into a head, and S3 charges the same for a request of any size. */
const MOST_BYTES_TO_COMPRESS = 96 * 1024;

export const EMPTY_OUTBOX: Outbox = { pieces: [], parcels: [], upserts: [], removals: [], appends: [] };

/** Undefined for an empty outbox. */
export function encodeOutbox(outbox: Outbox): Buffer | undefined {
  const { pieces, parcels, upserts, removals, appends } = outbox;
  const hasRows = upserts.length + removals.length + appends.length > 0;
  if (!hasRows && pieces.length + parcels.length === 0) return undefined;
  const header: Header = {
    format: FORMAT_VERSION,
    pieces: pieces.map((piece) => piece.length),
    ...(parcels.length > 0 && { parcels: parcels.map(({ body, ...label }) => ({ ...label, bytes: body.length })) }),
  };
  const rows = hasRows ? [packRows(outbox)] : [];
  return withHeader(header, ...pieces, Buffer.concat(parcels.map(({ body }) => body)), ...rows);
}

function packRows(rows: Rows): Buffer {
  const bytes = encodeRows(rows);
  return pack(bytes, bytes.length <= MOST_BYTES_TO_COMPRESS);
}

export function decodeOutbox(bytes: Buffer): Outbox {
  const [header, body] = splitHeader<Header>(bytes);
  checkFormat(header.format, 'An outbox');
  let end = 0;
  const take = (length: number): Buffer => {
    end += length;
    return body.subarray(end - length, end);
  };
  const pieces = header.pieces.map(take);
  const parcels = (header.parcels ?? []).map(({ bytes, ...label }) => ({ ...label, body: take(bytes) }));
  const rows = end < body.length ? decodeRows(unpack(body.subarray(end), 'An outbox')) : {};
  return { ...EMPTY_OUTBOX, ...rows, pieces, parcels };
}

/** Safe to repeat at any time: receivers drop pieces they have had, and no row replaces a newer one. */
export async function publish(storage: Storage, outbox: Outbox, stamp: Stamp, parallelism: number): Promise<void> {
  await together(sendPieces(storage.ports, parallelism, outbox.pieces), publishInRounds(storage, outbox, stamp));
}

/** Goes on where an earlier attempt stopped, or rows that take longer than an invocation would never all be out. */
async function publishInRounds({ ports, tuning: { rowsPerRound } }: Storage, rows: Rows, stamp: Stamp): Promise<void> {
  const { upserts, removals, appends } = rows;
  const total = Math.max(upserts.length, removals.length, appends.length);
  const key = { pk: scopeOf(stamp.generation, stamp.task), sk: PUBLISHED_SORT_KEY };
  const earlier = total > rowsPerRound ? await ports.state.get(key) : undefined;
  for (let done = earlier?.version === stamp.version ? (earlier.rows as number) : 0; done < total; ) {
    const round = <T>(all: readonly T[]): T[] => all.slice(done, done + rowsPerRound);
    await publishRows(ports, { upserts: round(upserts), removals: round(removals), appends: round(appends) }, stamp);
    done += rowsPerRound;
    if (done >= total) return;
    const note = { ...key, format: FORMAT_VERSION, version: stamp.version, rows: done };
    await ports.state.put(note, { kind: 'below', attribute: 'version', value: stamp.version + 1 });
  }
}

export async function publishRows({ results, objects, clock }: Ports, rows: Rows, stamp: Stamp): Promise<void> {
  const isOlder = (revision: string): Condition => ({ kind: 'below', attribute: 'revision', value: revision });
  await together(
    toItems(rows.upserts, stamp, objects).then((items) =>
      inParallel(items, (item) => results.put(item, isOlder(item.revision as string))),
    ),
    inParallel(rows.removals, ({ pk, sk, revision }) => results.delete({ pk, sk }, isOlder(revision))),
    toItems(rows.appends, stamp, objects).then((items) => putAll(results, clock, items)),
  );
}
