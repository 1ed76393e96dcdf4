import { EventError, quote, userCodeError } from '../../errors.js';
import type { Place } from '../../state/list.js';
import { LATEST_EVENT } from '../../time/instant.js';
import type { TriggerContext, Verdict } from '../../triggers/trigger.js';
import { isGlobal, lastInstant, type TimeDomain, type TimeWindow } from '../../windows/assigner.js';
import { type KeyedContext, type Timing, timerContext } from '../context.js';
import type { Casualty, OperatorHost, Timer } from '../operator.js';
import { TimerAccess } from '../timers.js';
import { firePane } from './firing.js';
import { expiryOf, type Pane, placeOfPane, type Windowing } from './pane.js';

const VERDICTS: readonly Verdict[] = [undefined, 'continue', 'fire', 'purge', 'fire-and-purge'];

/** A timer of a window is named after it. */
export function windowOfTimer({ name }: Timer): TimeWindow {
  const [start, end] = name.split(':').map(Number) as [number, number];
  return { start, end };
}

/** A pane in use: it asks the trigger, and carries out the verdict. */
export class OpenPane extends TimerAccess {
  readonly #windowing: Windowing;
  readonly #host: OperatorHost;
  readonly #keyText: string;
  readonly #window: TimeWindow;
  readonly #pane: Pane;

  constructor(windowing: Windowing, host: OperatorHost, keyText: string, window: TimeWindow, pane: Pane) {
    super();
    this.#windowing = windowing;
    this.#host = host;
    this.#keyText = keyText;
    this.#window = window;
    this.#pane = pane;
  }

  /** For a new pane: sees to it that it will be dropped. */
  begin(): void {
    if (!isGlobal(this.#window)) this.#host.setTimer(this.#timer(this.#windowing.assigner.domain, this.#expiry), true);
  }

  add(value: unknown, context: KeyedContext): void {
    this.#windowing.contents.add(this.#pane, this.#place, value, context.isRetraction);
    this.notice(value, context);
  }

  /** Tells the trigger of an event that is in the pane. */
  notice(value: unknown, context: KeyedContext): void {
    const { watermark } = this.#host;
    const verdict = this.#ask('onEvent', context.timestamp, watermark, (given) =>
      this.#windowing.trigger.onEvent(value, given),
    );
    this.#carryOut(verdict, context, this.#hasClosed(watermark) ? 'late' : 'early');
  }

  /** Takes over sessions that this one covers. */
  absorb(parts: readonly (Pane & TimeWindow)[], context: KeyedContext): void {
    const pane = this.#pane;
    for (const part of parts) {
      new OpenPane(this.#windowing, this.#host, this.#keyText, part, part).#deleteTimers();
      this.#windowing.contents.merge(pane, this.#place, part);
      for (const count of ['firings', 'purges'] as const)
        if (part[count]) pane[count] = (pane[count] ?? 0) + part[count];
      if (part.rows) pane.rows = [...(pane.rows ?? []), ...part.rows];
      if (part.emitted) pane.emitted = [...(pane.emitted ?? []), ...part.emitted];
    }
    const states = parts.flatMap(({ trigger }) => (trigger === undefined ? [] : [trigger]));
    this.#ask(
      'onMerge',
      context.timestamp,
      this.#host.watermark,
      (given) => void this.#windowing.trigger.onMerge?.(states, given),
    );
  }

  /** Returns whether the window has expired. The caller then drops the pane. */
  onTimer(timer: Timer): boolean {
    const { time, domain } = timer;
    const { trigger, assigner } = this.#windowing;
    const cause = this.#causeOf(timer);
    const watermark = domain === 'event' ? Math.max(this.#host.watermark, time) : this.#host.watermark;
    this.#forget(timer);
    const method = domain === 'event' ? 'onEventTime' : 'onProcessingTime';
    const verdict = this.#ask(method, cause.timestamp, watermark, (given) => trigger[method]?.(time, given));
    const last = lastInstant(this.#window);
    const isTheEnd = domain === assigner.domain && (domain === 'event' ? time === last : time >= last);
    const isPast = domain === 'event' ? assigner.domain === 'event' && time > last : this.#hasClosed(watermark);
    this.#carryOut(verdict, cause, isTheEnd ? 'on-time' : isPast ? 'late' : 'early');
    return this.#expireAt(timer);
  }

  abandon(timer: Timer): { casualty: Casualty; hasExpired: boolean } {
    const value = this.#windowing.contents.remains(this.#pane, this.#place);
    this.#forget(timer);
    return {
      casualty: { value, context: { ...this.#causeOf(timer), window: this.#window } },
      hasExpired: this.#expireAt(timer),
    };
  }

  protected override changeTimer(domain: TimeDomain, time: number, isSet: boolean): void {
    if (this.#isExpiry(domain, time)) return;
    const wasSet = this.#pane.timers?.some(([itsDomain, itsTime]) => itsDomain === domain && itsTime === time) ?? false;
    if (wasSet === isSet) return;
    const timer = this.#timer(domain, time);
    if (isSet) {
      this.#pane.timers = [...(this.#pane.timers ?? []), [domain, time]];
      this.#host.setTimer(timer, true);
    } else {
      this.#forget(timer);
      this.#host.deleteTimer(timer);
    }
  }

  #ask(
    method: string,
    timestamp: number | undefined,
    watermark: number,
    call: (context: TriggerContext<unknown>) => Verdict,
  ): Verdict {
    const { start, end } = this.#window;
    const context = {
      window: { start, end },
      timestamp,
      watermark,
      now: this.#host.now,
      state: this.#pane.trigger,
      timers: this,
    };
    let verdict: Verdict;
    try {
      verdict = call(context);
    } catch (thrown) {
      throw userCodeError(`The trigger's ${method}`, thrown);
    }
    if (context.state !== this.#pane.trigger) this.#pane.trigger = context.state;
    if (VERDICTS.includes(verdict)) return verdict;
    throw new EventError(
      `The trigger's ${method} returned ${quote(verdict)}. Return ${VERDICTS.slice(1).map(quote).join(' or ')}.`,
    );
  }

  #carryOut(verdict: Verdict, cause: KeyedContext, timing: Timing): void {
    if (verdict === undefined || verdict === 'continue') return;
    const { contents, panes, keepsEveryRow = false } = this.#windowing;
    const pane = this.#pane;
    const isEmpty = contents.isEmpty(pane);
    const purges = verdict !== 'fire' || panes === 'discarding';
    const isFinal = purges || keepsEveryRow;
    if (verdict !== 'purge') {
      const window = { start: this.#window.start, end: this.#window.end };
      const results = isEmpty ? undefined : (context: KeyedContext) => contents.results(pane, this.#place, context);
      // Without an end to wait for, a result that nothing will replace is as complete as it gets.
      firePane(this.#windowing, this.#host, {
        pane,
        window,
        timing: isFinal && isGlobal(window) ? 'on-time' : timing,
        cause,
        results,
      });
    }
    if (!isFinal || isEmpty) return;
    if (purges) contents.clear(pane, this.#place);
    pane.purges = (pane.purges ?? 0) + 1;
    delete pane.rows;
    delete pane.emitted;
  }

  #expireAt({ domain, time }: Timer): boolean {
    if (!this.#isExpiry(domain, time)) return false;
    this.#windowing.contents.clear(this.#pane, this.#place);
    this.#deleteTimers();
    return true;
  }

  #deleteTimers(): void {
    this.#host.deleteTimer(this.#timer(this.#windowing.assigner.domain, this.#expiry));
    for (const [domain, time] of this.#pane.timers ?? []) this.#host.deleteTimer(this.#timer(domain, time));
  }

  #forget({ domain, time }: Timer): void {
    const { timers } = this.#pane;
    if (timers) this.#pane.timers = timers.filter(([itsDomain, itsTime]) => itsDomain !== domain || itsTime !== time);
  }

  #causeOf({ domain, time }: Timer): KeyedContext {
    const hasTimestamp = domain === 'event' && time <= LATEST_EVENT;
    return timerContext(this.#keyText, this.#host.watermark, hasTimestamp ? time : undefined);
  }

  #hasClosed(watermark: number): boolean {
    return this.#windowing.assigner.domain === 'event' && lastInstant(this.#window) <= watermark;
  }

  #isExpiry(domain: Timer['domain'], time: number): boolean {
    return domain === this.#windowing.assigner.domain && time === this.#expiry && !isGlobal(this.#window);
  }

  #timer(domain: TimeDomain, time: number): Timer {
    return { domain, time, keyText: this.#keyText, name: `${this.#window.start}:${this.#window.end}` };
  }

  get #expiry(): number {
    return expiryOf(this.#windowing, this.#window);
  }

  get #place(): Place {
    return placeOfPane(this.#host.state, this.#keyText, this.#window);
  }
}
