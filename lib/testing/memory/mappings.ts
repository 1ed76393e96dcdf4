import type { Engine } from '../../runtime/engine.js';
import { LIMITS } from '../../runtime/limits.js';
import type { StreamRecord } from '../../runtime/ports.js';
import type { MemoryCloud } from './cloud.js';
import type { MemoryShard } from './stream.js';

/** A shard and its source, which is undefined for the exchange. */
export interface Lane {
  readonly source: string | undefined;
  readonly shard: MemoryShard;
}

export interface Batch extends Lane {
  readonly records: readonly StreamRecord[];
  readonly end: number;
}

/** Lambda's event source mappings: how far each shard has been acknowledged. Children do not wait for parents. */
export class MemoryMappings {
  readonly #cloud: MemoryCloud;
  readonly #acknowledged = new Map<MemoryShard, number>();

  constructor(cloud: MemoryCloud) {
    this.#cloud = cloud;
  }

  /** The shards with undelivered records, inputs first. */
  backlog(): Lane[] {
    const inputs = Object.entries(this.#cloud.inputs).flatMap(([source, { shards }]) =>
      shards.map((shard) => ({ source, shard })),
    );
    const exchange = this.#cloud.exchange.shards.map((shard) => ({ source: undefined, shard }));
    return [...inputs, ...exchange].filter(({ shard }) => this.#startOf(shard) < shard.records.length);
  }

  nextBatch(lane: Lane, size: number): Batch {
    const start = this.#startOf(lane.shard);
    let bytes = 0;
    const records = lane.shard.records.slice(start, start + size).filter(({ data }) => {
      bytes += data.length;
      return bytes <= LIMITS.bytesPerBatch;
    });
    return { ...lane, records, end: start + records.length };
  }

  acknowledge({ shard, end }: Batch): void {
    this.#acknowledged.set(shard, Math.max(end, this.#startOf(shard)));
  }

  /** As when a mapping is replaced: the new one starts from the oldest record. */
  rewind(): void {
    this.#acknowledged.clear();
  }

  #startOf(shard: MemoryShard): number {
    return Math.max(shard.expired, this.#acknowledged.get(shard) ?? 0);
  }
}

export function deliver(engine: Engine, { source, shard, records }: Batch): Promise<void> {
  if (source === undefined) return engine.consumeExchange(records);
  // As from Lambda, so that tests take the path which reads base64.
  const encoded = records.map((record) => ({ ...record, base64: record.data.toString('base64') }));
  return engine.consumeInput(source, shard.id, encoded);
}
