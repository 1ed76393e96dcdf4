import { checkOptions } from '../checks.js';
import { type Duration, parseDuration } from '../time/duration.js';
import { checkFlag, sinkCall } from './sink.js';

export { DEAD_LETTER_OUTPUT, LATE_OUTPUT } from './sink.js';

export interface TableOptions {
  /** How long a row stays after it was last written, by the clock. Default: for ever. */
  readonly ttl?: Duration;
  /** Puts the rows in an index from which all keys of a window can be read. It doubles the cost of their writes. */
  readonly byWindow?: boolean;
  /** Deals rows that have no key to 16 partition keys. One takes about 1,000 writes a second. */
  readonly spread?: boolean;
}

/** For the rows of late events and dead letters. */
export type RejectOptions = Omit<TableOptions, 'byWindow'>;

/** How an output's rows are kept in the table. */
export interface Placement {
  /** @internal In milliseconds. */
  readonly ttl: number | undefined;
  /** @internal */
  readonly byWindow: boolean;
  /** @internal */
  readonly spread: boolean;
}

export interface TableSink extends Placement {
  readonly kind: 'table';
  readonly name: string;
  /** @internal Its values are in JSON form and nothing else holds them, so they need no copy. */
  readonly takesJsonForm?: boolean;
}

/**
 * Writes a stream to the job's DynamoDB results table under `name`: one row for each key and window,
 * one for each key where there is no window, and one for each event where there is no key.
 */
export function table(name: string, options: TableOptions = {}): TableSink {
  const call = sinkCall('table', name);
  checkOptions(call, options, ['ttl', 'byWindow', 'spread']);
  return { kind: 'table', name, ...placementOf(call, options) };
}

export function placementOfRejects(call: string, options: RejectOptions = {}): Placement {
  checkOptions(call, options, ['ttl', 'spread']);
  return placementOf(call, options);
}

function placementOf(call: string, { ttl, byWindow, spread }: TableOptions): Placement {
  return {
    ttl: ttl === undefined ? undefined : parseDuration(call, 'ttl', ttl, 'positive'),
    byWindow: checkFlag(call, 'byWindow', byWindow),
    spread: checkFlag(call, 'spread', spread),
  };
}
