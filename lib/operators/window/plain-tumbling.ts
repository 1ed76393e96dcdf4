import { type FixedWindows, lastInstant, type TimeWindow } from '../../windows/assigner.js';
import { type KeyedContext, timerContext, timestampOf } from '../context.js';
import type { Casualty, KeyedOperator, OperatorHost, Timer, TimerHandler } from '../operator.js';
import { firePane } from './firing.js';
import { checkOnTime } from './fixed.js';
import { type Pane, paneSlot, placeOfPane, type Windowing } from './pane.js';

/** Event-time windows that do not overlap and fire once. They have no trigger to ask, and one timer each. */
export class PlainTumblingOperator implements KeyedOperator, TimerHandler {
  readonly timers: TimerHandler = this;
  readonly #windowing: Windowing;
  readonly #assigner: FixedWindows;
  readonly #host: OperatorHost;

  constructor(windowing: Windowing, assigner: FixedWindows, host: OperatorHost) {
    this.#windowing = windowing;
    this.#assigner = assigner;
    this.#host = host;
  }

  slotsForEvent({ timestamp }: KeyedContext): string[] {
    const window = timestamp === undefined ? undefined : this.#windowAt(timestamp);
    return window ? [paneSlot(window)] : [];
  }

  onEvent(value: unknown, context: KeyedContext): void {
    const timestamp = timestampOf(context);
    const window = this.#windowAt(timestamp);
    const { contents, lateTo } = this.#windowing;
    if (window && context.watermark < lastInstant(window)) {
      const { keyText } = context;
      const place = placeOfPane(this.#host.state, keyText, window);
      contents.add(this.#open(keyText, window), place, value, context.isRetraction);
    } else if (timestamp <= context.watermark) this.#host.emitTo(lateTo, value, { ...context, window });
  }

  onPartial(accumulator: unknown, version: number, context: KeyedContext): void {
    const window = this.#windowAt(timestampOf(context)) as TimeWindow;
    this.#windowing.contents.fold?.merge(this.#open(context.keyText, window), { accumulator, version });
  }

  slotsFor({ time }: Timer): string[] {
    return [paneSlot(this.#windowAt(time) as TimeWindow)];
  }

  fire({ keyText, time }: Timer): void {
    const host = this.#host;
    const { contents } = this.#windowing;
    const { start, end } = this.#windowAt(time) as TimeWindow;
    const window = { start, end };
    const pane = this.#take(keyText, window);
    const place = placeOfPane(host.state, keyText, window);
    if (!contents.isEmpty(pane)) {
      const cause = timerContext(keyText, host.watermark, time);
      const results = (context: KeyedContext): unknown[] => contents.results(pane, place, context);
      firePane(this.#windowing, host, { pane, window, timing: 'on-time', cause, results });
    }
    if (pane.events) contents.clear(pane, place);
  }

  abandon({ keyText, time }: Timer): Casualty {
    const { contents } = this.#windowing;
    const window = this.#windowAt(time) as TimeWindow;
    const pane = this.#take(keyText, window);
    const place = placeOfPane(this.#host.state, keyText, window);
    const value = contents.remains(pane, place);
    contents.clear(pane, place);
    return { value, context: { ...timerContext(keyText, this.#host.watermark, time), window } };
  }

  /** Undefined between sliding windows that leave gaps. */
  #windowAt(time: number): TimeWindow | undefined {
    return this.#assigner.windowsOf(time)[0];
  }

  #open(keyText: string, window: TimeWindow): Pane {
    const host = this.#host;
    checkOnTime(window, host);
    const existing = host.state.get(keyText, paneSlot(window)) as Pane | undefined;
    if (existing) return existing;
    const pane: Pane = {};
    host.state.set(keyText, paneSlot(window), pane);
    host.setTimer({ domain: 'event', time: lastInstant(window), keyText, name: '' }, true);
    return pane;
  }

  #take(keyText: string, window: TimeWindow): Pane {
    const pane = this.#host.state.get(keyText, paneSlot(window)) as Pane;
    this.#host.state.delete(keyText, paneSlot(window));
    return pane;
  }
}
