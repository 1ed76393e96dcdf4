import { createHash } from 'node:crypto';
import { StoredDataError } from '../../errors.js';
import type { ResultRow, Row } from '../../sinks/rows.js';
import { SECOND } from '../../time/duration.js';
import { inParallel } from '../calls.js';
import { checkFormat, FORMAT_VERSION } from '../envelope.js';
import { fitsNatively, itemBytes, LIMITS, nativeBytes } from '../limits.js';
import type { Item, ObjectsPort } from '../ports.js';
import { EXPIRES_AT, WINDOW_PK } from './layout.js';

// The results table's layout is public: docs/results-table.md describes it.

/** A row and its place in the table. */
export interface PlacedRow {
  readonly pk: string;
  readonly sk: string;
  readonly row: Row;
  readonly paneIndex?: number | undefined;
  /** Fixed at the commit, so that no repeat of it keeps a row longer than the row that replaced it. */
  readonly expiresAt?: number | undefined;
  readonly windowPk?: string | undefined;
  /** The row has an output, a timestamp and a value, and no more. */
  readonly isBare?: boolean;
  /** Its `nativeBytes`, where they have been measured. */
  readonly bytes?: number;
}

/** The commit that wrote a row. */
export interface Stamp {
  readonly generation: number;
  readonly planVersion: number;
  readonly version: number;
  readonly task: string;
}

export const OVERFLOW_PREFIX = 'results/';

const LONGEST_PLAIN_KEY = 1024;
const ITEM_HEADROOM = 8 * 1024;
const ORDINARY_BYTES = 100 * 1024;
/** The attributes that hold users' data, and so may be too odd or too large for DynamoDB. */
const PAYLOAD = ['key', 'value', 'data', 'dataBase64'] as const;
const ORDER = [
  'output',
  'stage',
  'reason',
  'key',
  'windowStart',
  'windowEnd',
  'timing',
  'paneIndex',
  'timestamp',
  'watermark',
  'isRetraction',
  'value',
  'source',
  'shard',
  'sequenceNumber',
  'recordOffset',
  'eventIndex',
  'isInput',
  'data',
  'dataBase64',
];

export function partitionKey(output: string, keyText: string): string {
  return `${output}#${Buffer.byteLength(keyText) <= LONGEST_PLAIN_KEY ? keyText : `sha256:${sha256(keyText)}`}`;
}

/** Sorts in commit order, which is what lets a condition turn a stale publisher away. */
export function revisionOf({ generation, planVersion, version }: Stamp): string {
  return [
    String(generation).padStart(14, '0'),
    String(planVersion).padStart(6, '0'),
    String(version).padStart(12, '0'),
  ].join('.');
}

export function stampOf(item: Item): Stamp {
  const [generation = NaN, planVersion = NaN, version = NaN] = String(item.revision).split('.').map(Number);
  return { generation, planVersion, version, task: String(item.writer) };
}

/** The rows as items. What does not fit in one is first stored in S3, under a name that repeats on a retry. */
export async function toItems(rows: readonly PlacedRow[], stamp: Stamp, objects: ObjectsPort): Promise<Item[]> {
  const revision = revisionOf(stamp);
  const items: Item[] = [];
  const awkward: number[] = [];
  for (const placed of rows) {
    if ((placed.bytes ?? nativeBytes(placed.row, 0)) >= ORDINARY_BYTES) awkward.push(items.length);
    items.push(itemOf(placed, revision, stamp.task));
  }
  await inParallel(awkward, async (index) => {
    items[index] = await madeToFit(items[index] as Item, rows[index] as PlacedRow, objects);
  });
  return items;
}

function itemOf(placed: PlacedRow, revision: string, writer: string): Item {
  const { pk, sk, row, paneIndex, expiresAt, windowPk } = placed;
  const { output, timestamp, value } = row as Required<ResultRow>;
  // One literal is several times quicker than adding a row's fields.
  const item: Record<string, unknown> = placed.isBare
    ? { pk, sk, format: FORMAT_VERSION, revision, writer, output, timestamp, value }
    : Object.assign({ pk, sk, format: FORMAT_VERSION, revision, writer }, row as object);
  if (paneIndex !== undefined) item.paneIndex = paneIndex;
  if (expiresAt !== undefined) item[EXPIRES_AT] = expiresAt;
  if (windowPk !== undefined) item[WINDOW_PK] = windowPk;
  return item as Item;
}

/** Turns odd attributes into text and, if the item is then too large, moves its payload to S3. */
async function madeToFit(item: Item, { pk, sk, row, expiresAt }: PlacedRow, objects: ObjectsPort): Promise<Item> {
  const fields = Object.entries(item);
  const stored = fields.map(([name, value]) =>
    name in row && !fitsNatively(value) ? [`${name}Json`, JSON.stringify(value)] : [name, value],
  );
  const whole = Object.fromEntries(stored) as Item;
  if (itemBytes(whole) <= LIMITS.itemBytes - ITEM_HEADROOM) return whole;
  const name = expiresAt === undefined ? item.revision : `${item.revision}-${expiresAt}`;
  const overflow = `${OVERFLOW_PREFIX}${sha256(JSON.stringify([pk, sk]))}/${name}.json`;
  await objects.put(overflow, Buffer.from(JSON.stringify(row)));
  const small = fields.filter(([name]) => !(PAYLOAD as readonly string[]).includes(name));
  return { ...(Object.fromEntries(small) as Item), overflow };
}

/** The instant at which the row in this object expires. DynamoDB deletes only its item. */
export function expiryOfOverflow(key: string): number {
  return Number(/-(\d+)\.json$/.exec(key)?.[1] ?? Infinity) * SECOND;
}

export async function placedRowOf(item: Item, objects: ObjectsPort): Promise<PlacedRow> {
  const { pk, sk, paneIndex, expiresAt, windowPk } = item as unknown as PlacedRow;
  return { pk, sk, row: await fromItem(item, objects), paneIndex, expiresAt, windowPk };
}

export async function fromItem(item: Item, objects: ObjectsPort): Promise<Row> {
  checkFormat(item.format, `The result ${item.sk}`);
  if (typeof item.overflow === 'string') {
    const body = await objects.get(item.overflow);
    if (!body) throw new StoredDataError(`The object ${item.overflow}, which holds a large result, is missing.`);
    return JSON.parse(body.toString()) as Row;
  }
  const fields = ORDER.flatMap((name) => {
    const asText = item[`${name}Json`];
    if (typeof asText === 'string') return [[name, JSON.parse(asText)]];
    return name in item && (name !== 'paneIndex' || item[name] !== 0) ? [[name, item[name]]] : [];
  });
  return Object.fromEntries(fields) as Row;
}

function sha256(text: string): string {
  return createHash('sha256').update(text).digest('hex');
}
