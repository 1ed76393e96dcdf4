import { EventError } from '../errors.js';
import { type Format, readText } from './format.js';
import { json } from './json.js';
import { checkJsonNesting } from './json-text.js';

/** One event from a CloudWatch Logs subscription. */
export interface LogEvent {
  readonly id: string;
  /** Epoch milliseconds. */
  readonly timestamp: number;
  readonly message: string;
  readonly logGroup: string;
  readonly logStream: string;
  /** The AWS account. */
  readonly owner: string;
}

interface Subscription extends Pick<LogEvent, 'logGroup' | 'logStream' | 'owner'> {
  readonly messageType: string;
  readonly logEvents: readonly LogEvent[];
}

export const SUBSCRIPTION_OPENING = '{"messageType":';
const OPENING = Buffer.from(SUBSCRIPTION_OPENING);
const EVENTS_FIELD = Buffer.from('"logEvents"');
/** It is parsed whole. CloudWatch Logs takes a megabyte at a time. */
const LARGEST_SUBSCRIPTION = 16 * 1024 * 1024;

/** Each event of a CloudWatch Logs subscription as a `LogEvent`, whatever its message holds. */
export function logEvents(): Format<LogEvent> {
  const format = json();
  return {
    ...format,
    wantsLogEvent: () => true,
    parse(bytes: Buffer): LogEvent {
      const event = format.parse(bytes);
      if (isLogEvent(event)) return event;
      throw new EventError('The record is not from CloudWatch Logs. To read other records too, use json() or lines().');
    },
  };
}

/** As CloudWatch Logs writes a message, and as a dead letter keeps one. */
export function startsAsSubscription(bytes: Buffer): boolean {
  return bytes[2] === OPENING[2] && bytes[9] === OPENING[9] && OPENING.equals(bytes.subarray(0, OPENING.length));
}

/** Undefined unless the bytes are a subscription's message. A control message, which is a probe, has no events. */
export function logEventsIn(bytes: Buffer): Iterable<LogEvent> | undefined {
  const found = bytes.length <= LARGEST_SUBSCRIPTION && bytes.includes(EVENTS_FIELD) ? parsed(bytes) : undefined;
  if (!Array.isArray(found?.logEvents)) return undefined;
  if (found.messageType === 'CONTROL_MESSAGE') return [];
  if (found.messageType !== 'DATA_MESSAGE' || !found.logEvents.every(isLogEvent)) return undefined;
  const { logGroup, logStream, owner } = found;
  return found.logEvents.map((event) => ({ ...event, logGroup, logStream, owner }));
}

/** A message with this event alone, which is read just as the event was. */
export function subscriptionOf({ logGroup, logStream, owner, ...event }: LogEvent): Buffer {
  return Buffer.from(JSON.stringify({ messageType: 'DATA_MESSAGE', owner, logGroup, logStream, logEvents: [event] }));
}

function parsed(bytes: Buffer): Subscription | undefined {
  try {
    const text = readText(bytes);
    checkJsonNesting(text);
    return JSON.parse(text) as Subscription;
  } catch {
    return undefined;
  }
}

function isLogEvent(given: unknown): given is LogEvent {
  const event = given as Partial<LogEvent> | null;
  return typeof event?.message === 'string' && typeof event.timestamp === 'number';
}
