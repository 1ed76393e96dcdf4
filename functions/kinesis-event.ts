import type { KinesisStreamRecord } from 'aws-lambda';
import type { Deployment } from '../lib/aws/deployment.js';
import type { StreamRecord } from '../lib/runtime/ports.js';

/** Decodes only when asked, since most records are never needed as bytes. */
class LambdaRecord implements StreamRecord {
  readonly sequenceNumber: string;
  readonly arrivedAt: number;
  readonly base64: string;
  #data: Buffer | undefined;

  constructor({ kinesis }: KinesisStreamRecord) {
    this.sequenceNumber = kinesis.sequenceNumber;
    this.arrivedAt = Math.round(kinesis.approximateArrivalTimestamp * 1000);
    this.base64 = kinesis.data;
  }

  get data(): Buffer {
    this.#data ??= Buffer.from(this.base64, 'base64');
    return this.#data;
  }
}

export function decodeRecord(record: KinesisStreamRecord): StreamRecord {
  return new LambdaRecord(record);
}

export function shardOf({ eventID }: KinesisStreamRecord): string {
  return eventID.split(':')[0] as string;
}

export function sourceOf({ eventSourceARN }: KinesisStreamRecord, { inputs }: Deployment): string {
  // With enhanced fan-out, "/consumer/…" follows the name.
  const stream = eventSourceARN.split('/')[1];
  const source = Object.keys(inputs).find((name) => inputs[name] === stream);
  if (source !== undefined) return source;
  throw new Error(`No source of this job reads the stream ${stream}. Remove its event source mapping.`);
}
