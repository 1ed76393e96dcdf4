import { END_OF_TIME, START_OF_TIME } from '../time/instant.js';

/** A span of time in epoch milliseconds: `start` is inside it and `end` is not. */
export interface TimeWindow {
  readonly start: number;
  readonly end: number;
}

/** `'event'` goes by timestamps and watermarks, `'processing'` by the clock. */
export type TimeDomain = 'event' | 'processing';

export interface TimeOption {
  /** With `'processing'`, an event belongs to the window in which the job gets to it. Default: `'event'`. */
  readonly time?: TimeDomain;
}

interface Described {
  /** The call that made it, in a normal form. State fits another assigner only if this is the same. */
  readonly description: string;
  /** @internal */
  readonly domain: TimeDomain;
}

/** Windows whose bounds do not depend on the events. */
export interface FixedWindows extends Described {
  readonly kind: 'fixed';
  /** @internal The latest first. */
  windowsOf(time: number): readonly TimeWindow[];
  /** @internal */
  readonly isGlobal?: boolean;
  /** @internal Set where windows overlap. */
  readonly slicing?: Slicing | undefined;
}

/** Overlapping windows, as slices that no window's bound cuts. */
export interface Slicing {
  readonly size: number;
  readonly slide: number;
  sliceOf(time: number): Slice;
}

export interface Slice {
  readonly start: number;
  /** The starts of the first and the last window that hold it. */
  readonly firstWindow: number;
  readonly lastWindow: number;
}

export interface SessionWindows<T> extends Described {
  readonly kind: 'session';
  readonly gapOf: (event: T) => number;
  /** @internal Set where it is the same for every event. */
  readonly gap?: number;
}

/** Says which windows an event belongs to. Made by `tumbling`, `sliding`, `session` and `globalWindow`. */
export type WindowAssigner<T = unknown> = FixedWindows | SessionWindows<T>;

export const GLOBAL_WINDOW: TimeWindow = Object.freeze({ start: START_OF_TIME, end: END_OF_TIME });

export function isGlobal(window: TimeWindow): boolean {
  return window.start === START_OF_TIME;
}

/** A window fires when the watermark reaches this instant, and its result carries it as its timestamp. */
export function lastInstant(window: TimeWindow): number {
  return window.end - 1;
}
