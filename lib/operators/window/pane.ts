import type { ListHead, Place } from '../../state/list.js';
import type { Trigger } from '../../triggers/trigger.js';
import type { TimeDomain, TimeWindow, WindowAssigner } from '../../windows/assigner.js';
import type { Timing } from '../context.js';
import type { Folded } from '../fold.js';
import type { KeyedState, StandingRows } from '../operator.js';
import type { Contents } from './contents.js';

/**
 * `'accumulating'`: each firing holds all the window's events so far. `'discarding'`: only those since the last.
 * `'retracting'`: all so far, and the previous result is first emitted again as a retraction.
 */
export type PaneMode = 'accumulating' | 'discarding' | 'retracting';

/** A result that a later firing will take back. */
export interface Emitted {
  readonly value: unknown;
  readonly window: TimeWindow;
  readonly timestamp: number | undefined;
  readonly timing: Timing;
  readonly paneIndex: number;
}

/** One key's share of one window. */
export interface Pane extends Folded {
  /** The events themselves, where they are not folded as they come. */
  events?: ListHead & { readonly prefix: string };
  trigger?: unknown;
  /** Those that the trigger has set. The one at which the window expires is not among them. */
  timers?: [TimeDomain, number][];
  firings?: number;
  /** After a purge, results are new rows and no longer replace the earlier ones. */
  purges?: number;
  rows?: StandingRows | undefined;
  emitted?: Emitted[] | undefined;
}

export interface Windowing {
  readonly assigner: WindowAssigner;
  readonly allowedLateness: number;
  readonly trigger: Trigger;
  readonly isCustomTrigger: boolean;
  readonly panes: PaneMode;
  /** Each firing is a window of its own, as with count windows, and so a row of its own. */
  readonly keepsEveryRow?: boolean;
  readonly contents: Contents;
  /** The side output for events that are too late. Default: the late output. */
  readonly lateTo: string | undefined;
}

/** The last instant at which the window takes events, in its own domain. It is dropped when time gets there. */
export function expiryOf({ assigner, allowedLateness }: Windowing, { end }: TimeWindow): number {
  // The clock may stand at the window's last instant and still bring events.
  return assigner.domain === 'event' ? end - 1 + allowedLateness : end;
}

export const PANE_PREFIX = 'w';

/** Neighbouring events mostly share their window, and printing a time is slow. */
export function rememberingLast(nameOf: (window: TimeWindow) => string): (window: TimeWindow) => string {
  const last = { start: Number.NaN, end: Number.NaN, name: '' };
  return (window) => {
    const { start, end } = window;
    if (start !== last.start || end !== last.end) Object.assign(last, { start, end, name: nameOf(window) });
    return last.name;
  };
}

export const paneSlot = rememberingLast(({ start }) => `${PANE_PREFIX}${start}`);

/** Where a pane keeps the events that do not fit in it. */
export function placeOfPane(state: KeyedState, keyText: string, window: TimeWindow): Place {
  return { state, keyText, prefix: eventsPrefix(window) };
}

const eventsPrefix = rememberingLast(({ start, end }) => `e${start}:${end}:`);
