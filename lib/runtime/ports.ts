import type { LookupItem, LookupKey, LookupTable } from '../joins/lookup/table.js';

// All that the engine needs from the world. lib/aws implements it on the SDK and lib/testing in memory.
// Any call may throw, before or after it took effect; the batch is then delivered again.

export interface Ports {
  /** By source name. */
  readonly inputs: Readonly<Record<string, StreamPort>>;
  /** Absent where the job has no keyed stage. */
  readonly exchange: StreamPort | undefined;
  readonly state: TablePort;
  readonly coordinator: TablePort;
  readonly results: TablePort;
  readonly objects: ObjectsPort;
  /** By the name of a Kinesis sink. */
  readonly outputStreams: Readonly<Record<string, StreamPort>>;
  /** By the name of an S3 sink. */
  readonly outputFolders: Readonly<Record<string, Folder>>;
  /** By the name of a lookup table. */
  readonly lookups: Readonly<Record<string, LookupPort>>;
  readonly clock: Clock;
  readonly log: Log;
  /** Short text, safe in keys and paths, that no other writer will draw. */
  randomId(): string;
}

export interface Folder {
  readonly objects: ObjectsPort;
  /** Ends in a slash. */
  readonly prefix: string;
}

export interface Clock {
  now(): number;
  sleep(milliseconds: number): Promise<void>;
}

/** Messages and details never hold event data. */
export interface Log {
  info(message: string, details?: Record<string, unknown>): void;
  warn(message: string, details?: Record<string, unknown>): void;
}

export interface StreamRecord {
  readonly sequenceNumber: string;
  /** Epoch milliseconds, and approximate. */
  readonly arrivedAt: number;
  readonly data: Buffer;
  /** The same, where that is how it came. Most records are then never made into `data`. */
  readonly base64?: string;
}

export interface Shard {
  readonly id: string;
  /** As Kinesis names them; a parent may have expired from the listing. */
  readonly parents: readonly string[];
  readonly isClosed: boolean;
  readonly firstHashKey: bigint;
  readonly lastHashKey: bigint;
}

export type ReadFrom =
  | { readonly kind: 'oldest' }
  | { readonly kind: 'after'; readonly sequenceNumber: string }
  | { readonly kind: 'time'; readonly at: number }
  | { readonly kind: 'cursor'; readonly cursor: string };

export interface StreamPage {
  /** May be empty although later records exist. */
  readonly records: readonly StreamRecord[];
  /** Absent at the end of a closed shard. */
  readonly cursor: string | undefined;
  /** Milliseconds between this page and the tip. */
  readonly behind: number;
}

export interface OutgoingRecord {
  readonly hashKey: bigint;
  /** For the stream's readers. The hash key does the routing. */
  readonly partitionKey?: string;
  readonly data: Buffer;
}

export interface StreamPort {
  /** Tells one stream from another, since positions mean nothing in a different one. */
  readonly name: string;
  listShards(): Promise<Shard[]>;
  /** In milliseconds. */
  retention(): Promise<number>;
  read(shard: string, from: ReadFrom, limit: number): Promise<StreamPage>;
  /** One PutRecords call, within its limits. Returns the records that were not stored. */
  put(records: readonly OutgoingRecord[]): Promise<OutgoingRecord[]>;
}

export type Attribute = string | number | boolean | null | Uint8Array | Attribute[] | { [name: string]: Attribute };

export type ItemKey = { readonly pk: string; readonly sk: string };
export type Item = ItemKey & { readonly [name: string]: Attribute };

export type Condition =
  | { readonly kind: 'absent' }
  | { readonly kind: 'equals'; readonly attribute: string; readonly value: string | number }
  /** Also holds where the item, or the attribute, is absent. */
  | { readonly kind: 'below'; readonly attribute: string; readonly value: string | number };

export interface ItemPage {
  readonly items: readonly Item[];
  /** Absent on the last page. An earlier page may be empty. */
  readonly next: ItemKey | undefined;
}

/** Every read is strongly consistent, and every method is one request within DynamoDB's limits. */
export interface TablePort {
  get(key: ItemKey): Promise<Item | undefined>;
  /** False if the condition failed, which the SDK's own retry of a successful write can also cause. */
  put(item: Item, condition: Condition): Promise<boolean>;
  /** Does nothing if the condition fails. */
  delete(key: ItemKey, condition: Condition): Promise<void>;
  query(pk: string, after?: ItemKey): Promise<ItemPage>;
  scan(after?: ItemKey): Promise<ItemPage>;
  getMany(keys: readonly ItemKey[]): Promise<{ items: Item[]; unprocessed: ItemKey[] }>;
  /** Returns the unprocessed items. */
  putMany(items: readonly Item[]): Promise<Item[]>;
  /** Returns the unprocessed keys. */
  deleteMany(keys: readonly ItemKey[]): Promise<ItemKey[]>;
}

/** A table of the user's own. One request, within DynamoDB's limits. */
export interface LookupPort {
  getMany(table: LookupTable, keys: readonly LookupKey[]): Promise<{ items: LookupItem[]; unprocessed: LookupKey[] }>;
}

export interface ByteRange {
  readonly start: number;
  /** Exclusive. */
  readonly end: number;
}

export interface ObjectsPort {
  /** Undefined if there is no such object. */
  get(key: string, range?: ByteRange): Promise<Buffer | undefined>;
  put(key: string, body: Buffer): Promise<void>;
  /** One page of keys, in order, after `after`. */
  list(prefix: string, after?: string): Promise<{ keys: string[]; hasMore: boolean }>;
  delete(key: string): Promise<void>;
}
