import { detach } from '../../values/detach.js';
import { lastInstant, type Slice, type Slicing, type TimeWindow } from '../../windows/assigner.js';
import { type KeyedContext, type Timing, timerContext, timestampOf } from '../context.js';
import type { Fold, Folded } from '../fold.js';
import type { Casualty, KeyedOperator, OperatorHost, StandingRows, Timer, TimerHandler } from '../operator.js';
import { firePane } from './firing.js';
import { checkOnTime } from './fixed.js';
import { expiryOf, PANE_PREFIX, type Pane, paneSlot, type Windowing } from './pane.js';

import { foldedOf, Slices } from './slices.js';

// Timer names. Without allowed lateness a window expires as it closes, and needs no timer for that.
const CLOSE = 'c';
const EXPIRE = 'e';

/** Overlapping windows in which an event updates one accumulator, that of its slice. A firing merges the slices. */
export class SlicedWindowOperator implements KeyedOperator, TimerHandler {
  readonly timers: TimerHandler = this;
  readonly namesSlotsInRounds = true;
  readonly #windowing: Windowing;
  readonly #slicing: Slicing;
  readonly #fold: Fold;
  readonly #host: OperatorHost;
  readonly #slices: Slices;

  constructor(windowing: Windowing, slicing: Slicing, fold: Fold, host: OperatorHost) {
    this.#windowing = windowing;
    this.#slicing = slicing;
    this.#fold = fold;
    this.#host = host;
    this.#slices = new Slices(host.state);
  }

  slotsForEvent({ keyText, timestamp }: KeyedContext): readonly string[] {
    return timestamp === undefined ? [] : this.#slices.slotsBetween(keyText, timestamp, timestamp);
  }

  onEvent(value: unknown, context: KeyedContext): void {
    const { size, slide } = this.#slicing;
    const slice = this.#slicing.sliceOf(timestampOf(context));
    const met = context.watermark;
    const latest = this.#window(slice.lastWindow);
    if (expiryOf(this.#windowing, latest) <= met) {
      this.#host.emitTo(this.#windowing.lateTo, value, { ...context, window: latest });
      return;
    }
    const firstEndingAfter = (time: number): number =>
      slice.firstWindow +
      slide * Math.max(0, Math.floor((Math.min(time + 1 - size, slice.lastWindow) - slice.firstWindow) / slide) + 1);
    const firstOpen = firstEndingAfter(met);
    const firstUnexpired = firstEndingAfter(met - this.#windowing.allowedLateness);
    // Windows that its shard has passed must fire, or expire, before the slice that they share takes it.
    const until = Math.max(
      firstOpen > slice.firstWindow ? lastInstant(this.#window(firstOpen - slide)) : -Infinity,
      firstUnexpired > slice.firstWindow ? expiryOf(this.#windowing, this.#window(firstUnexpired - slide)) : -Infinity,
    );
    if (this.#host.watermark < until) {
      this.#host.hold(until, value, context);
      return;
    }
    this.#update(context.keyText, slice, firstOpen, (folded) => this.#fold.add(folded, value));
    for (let start = firstOpen - slide; start >= firstUnexpired; start -= slide) {
      this.#fireWindow(this.#window(start), 'late', context);
    }
  }

  onPartial(accumulator: unknown, version: number, context: KeyedContext): void {
    const slice = this.#slicing.sliceOf(timestampOf(context));
    checkOnTime(this.#window(slice.firstWindow), this.#host);
    this.#update(context.keyText, slice, slice.firstWindow, (folded) =>
      this.#fold.merge(folded, { accumulator, version }),
    );
  }

  slotsFor(timer: Timer): readonly string[] {
    const window = this.#windowOfTimer(timer);
    const last = timer.name === CLOSE ? window.end : window.start;
    const slots = this.#slices.slotsBetween(timer.keyText, window.start, last + this.#slicing.slide);
    return this.#keepsPanes && timer.name === CLOSE ? [paneSlot(window), ...slots] : slots;
  }

  fire(timer: Timer): void {
    const window = this.#windowOfTimer(timer);
    if (timer.name === CLOSE)
      this.#fireWindow(window, 'on-time', timerContext(timer.keyText, this.#host.watermark, undefined));
    this.#moveOn(timer, window);
  }

  abandon(timer: Timer): Casualty {
    const { keyText } = timer;
    const window = this.#windowOfTimer(timer);
    const value = this.#slices.in(keyText, window).map((slice) => slice[1]);
    this.#moveOn(timer, window);
    return {
      value,
      context: { ...timerContext(keyText, this.#host.watermark, undefined), window },
    };
  }

  standingRows(keyText: string, slot: string): StandingRows | undefined {
    return slot.startsWith(PANE_PREFIX) ? (this.#host.state.get(keyText, slot) as Pane).rows : undefined;
  }

  /** Only a window that can fire again has anything of its own to remember. */
  get #keepsPanes(): boolean {
    return this.#windowing.allowedLateness > 0;
  }

  #update(keyText: string, slice: Slice, firstOpen: number, change: (folded: Folded) => void): void {
    if (!this.#slices.update(keyText, slice.start, change)) return;
    // Each window that closes sets the timer of the next, so a key has a timer for each slice and not for each window.
    if (firstOpen <= slice.lastWindow) this.#setTimer(CLOSE, keyText, this.#window(firstOpen));
    if (this.#keepsPanes) this.#setTimer(EXPIRE, keyText, this.#window(slice.lastWindow));
  }

  #fireWindow(window: TimeWindow, timing: Timing, cause: KeyedContext): void {
    const { state } = this.#host;
    const { keyText } = cause;
    const pane = ((this.#keepsPanes && state.get(keyText, paneSlot(window))) || {}) as Pane;
    const total: Folded = {};
    for (const slice of this.#slices.in(keyText, window)) {
      const folded = foldedOf(slice);
      folded.accumulator = detach(folded.accumulator);
      this.#fold.merge(total, folded);
    }
    firePane(this.#windowing, this.#host, { pane, window, timing, cause, results: () => [this.#fold.result(total)] });
    if (!this.#keepsPanes) return;
    state.set(keyText, paneSlot(window), pane);
    this.#setTimer(EXPIRE, keyText, window);
  }

  #moveOn({ name, keyText }: Timer, window: TimeWindow): void {
    const next = this.#window(window.start + this.#slicing.slide);
    if (name === CLOSE && this.#slices.in(keyText, next).length > 0) this.#setTimer(CLOSE, keyText, next);
    if (name === EXPIRE || !this.#keepsPanes) this.#slices.dropBefore(keyText, next.start);
    if (name === EXPIRE) this.#host.state.delete(keyText, paneSlot(window));
  }

  #setTimer(name: string, keyText: string, window: TimeWindow): void {
    const time = name === CLOSE ? lastInstant(window) : expiryOf(this.#windowing, window);
    this.#host.setTimer({ domain: 'event', time, keyText, name });
  }

  #windowOfTimer({ name, time }: Timer): TimeWindow {
    return this.#window(time + 1 - this.#slicing.size - (name === CLOSE ? 0 : this.#windowing.allowedLateness));
  }

  #window(start: number): TimeWindow {
    return { start, end: start + this.#slicing.size };
  }
}
