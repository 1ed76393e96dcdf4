import type { KinesisStreamEvent, KinesisStreamRecord } from 'aws-lambda';
import { inGroups, jsonOf } from '../event-file.js';
import type { Workload } from '../workloads.js';

export const BATCH_SIZE = 5000;

const SHARD = 'shardId-000000000000';
const ARN = 'arn:aws:kinesis:us-east-1:000000000000:stream/';

export function lambdaRecord(
  stream: string,
  shard: string,
  sequenceNumber: string,
  data: string,
  arrivedAt: number,
): KinesisStreamRecord {
  return {
    kinesis: {
      kinesisSchemaVersion: '1.0',
      partitionKey: 'key',
      sequenceNumber,
      data,
      approximateArrivalTimestamp: arrivedAt / 1000,
    },
    eventSource: 'aws:kinesis',
    eventVersion: '1.0',
    eventID: `${shard}:${sequenceNumber}`,
    eventName: 'aws:kinesis:record',
    invokeIdentityArn: 'arn:aws:iam::000000000000:role/source',
    awsRegion: 'us-east-1',
    eventSourceARN: `${ARN}${stream}`,
  };
}

/** Events, one to a record, as the payloads of Lambda invocations, which are bytes outside the heap. */
export function* payloadsFrom(events: Iterable<Buffer>, arrivedAt: number, first = 0): Generator<Buffer> {
  let position = first;
  for (const batch of inGroups(events, BATCH_SIZE)) {
    const Records = batch.map((json) =>
      lambdaRecord('events', SHARD, `4${String(position++).padStart(55, '0')}`, json.toString('base64'), arrivedAt),
    );
    yield Buffer.from(JSON.stringify({ Records }), 'latin1');
  }
}

export function payloadsOf(workload: Workload, count: number, arrivedAt: number): Buffer[] {
  return [...payloadsFrom(jsonOf(workload, count), arrivedAt)];
}

/** What Lambda's runtime does before it calls a handler: it makes a string on the heap from UTF-8, and parses that. */
export function eventOf(payload: Buffer): KinesisStreamEvent {
  return JSON.parse(payload.toString()) as KinesisStreamEvent;
}
