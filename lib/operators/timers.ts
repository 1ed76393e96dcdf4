import { quote } from '../errors.js';
import { END_OF_TIME, START_OF_TIME } from '../time/instant.js';
import type { TimeDomain } from '../windows/assigner.js';

/** Times are epoch milliseconds. There is at most one timer for each time, so setting it twice sets it once. */
export interface Timers {
  /** Fires when the watermark reaches `time`. */
  setEventTime(time: number): void;
  deleteEventTime(time: number): void;
  /** Fires when the clock reaches `time`, or on a quiet stream at the next tick after that. */
  setProcessingTime(time: number): void;
  deleteProcessingTime(time: number): void;
}

/** The users' face of something that sets and deletes timers. */
export abstract class TimerAccess implements Timers {
  protected abstract changeTimer(domain: TimeDomain, time: number, isSet: boolean): void;

  setEventTime(time: number): void {
    this.changeTimer('event', checked(time), true);
  }

  deleteEventTime(time: number): void {
    this.changeTimer('event', checked(time), false);
  }

  setProcessingTime(time: number): void {
    this.changeTimer('processing', checked(time), true);
  }

  deleteProcessingTime(time: number): void {
    this.changeTimer('processing', checked(time), false);
  }
}

function checked(time: number): number {
  if (Number.isFinite(time) && time >= START_OF_TIME && time <= END_OF_TIME) return Math.ceil(time) + 0;
  throw new RangeError(`A timer's time is ${quote(time)}. Give epoch milliseconds.`);
}
