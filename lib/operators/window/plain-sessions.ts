import { lastInstant, type SessionWindows, type TimeWindow } from '../../windows/assigner.js';
import { type KeyedContext, timerContext, timestampOf } from '../context.js';
import type { Fold } from '../fold.js';
import type { Casualty, KeyedOperator, OperatorHost, Timer, TimerHandler } from '../operator.js';
import type { SessionPartial } from './combiners.js';
import { firePane } from './firing.js';
import { checkOnTime } from './fixed.js';
import type { Windowing } from './pane.js';
import { SESSIONS_SLOT, type Session } from './sessions.js';

const SLOTS = [SESSIONS_SLOT];

/**
 * Event-time sessions that fold their events and fire once. A session grows in place and leaves its timer be.
 * When that comes too soon it is set again, so timers cost by the gap and not by the event.
 */
export class PlainSessionOperator implements KeyedOperator, TimerHandler {
  readonly timers: TimerHandler = this;
  readonly #windowing: Windowing;
  readonly #assigner: SessionWindows<unknown>;
  readonly #fold: Fold;
  readonly #host: OperatorHost;

  constructor(windowing: Windowing, assigner: SessionWindows<unknown>, fold: Fold, host: OperatorHost) {
    this.#windowing = windowing;
    this.#assigner = assigner;
    this.#fold = fold;
    this.#host = host;
  }

  slotsForEvent(): string[] {
    return SLOTS;
  }

  onEvent(value: unknown, context: KeyedContext): void {
    const start = timestampOf(context);
    const window = { start, end: start + this.#assigner.gapOf(value) };
    const session = this.#sessionOver(context.keyText, window);
    if (session) this.#fold.add(session, value);
    else this.#host.emitTo(this.#windowing.lateTo, value, { ...context, watermark: this.#host.watermark, window });
  }

  onPartial(partial: unknown, _version: number, context: KeyedContext): void {
    const [first, last, folded] = partial as SessionPartial;
    const slice = timestampOf(context);
    const window = { start: slice + first, end: slice + last + (this.#assigner.gap as number) };
    checkOnTime(window, this.#host);
    this.#fold.merge(this.#sessionOver(context.keyText, window) as Session, folded);
  }

  /** Opens a session, or stretches and joins those that the window touches. Undefined if it is too late for that. */
  #sessionOver(keyText: string, { start, end }: TimeWindow): Session | undefined {
    const sessions = this.#sessions(keyText);
    let place = 0;
    while (place < sessions.length && (sessions[place] as Session).end < start) place++;
    const session = sessions[place] as (Session & { start: number; end: number }) | undefined;
    if (session && session.start <= end) {
      session.start = Math.min(session.start, start);
      session.end = Math.max(session.end, end);
      for (let next = sessions[place + 1]; next && next.start <= end; next = sessions[place + 1]) {
        this.#fold.merge(session, next);
        session.end = Math.max(session.end, next.end);
        sessions.splice(place + 1, 1);
      }
      return session;
    }
    if (end - 1 <= this.#host.watermark) return undefined;
    const opened: Session = { start, end };
    this.#host.state.set(keyText, SESSIONS_SLOT, sessions.toSpliced(place, 0, opened));
    if (place === 0) this.#wakeFor(keyText, opened);
    return opened;
  }

  slotsFor(): string[] {
    return SLOTS;
  }

  fire(timer: Timer): void {
    const pane = this.#takeEnded(timer);
    if (!pane) return;
    const window = { start: pane.start, end: pane.end };
    const cause = timerContext(timer.keyText, this.#host.watermark, timer.time);
    firePane(this.#windowing, this.#host, {
      pane,
      window,
      timing: 'on-time',
      cause,
      results: () => [this.#fold.result(pane)],
    });
  }

  abandon(timer: Timer): Casualty {
    const { start, end, accumulator } = this.#takeEnded(timer) as Session;
    return {
      value: accumulator,
      context: { ...timerContext(timer.keyText, this.#host.watermark, timer.time), window: { start, end } },
    };
  }

  /** Sees to it that the key keeps a timer no later than the end of its first session. */
  #takeEnded({ keyText, time }: Timer): Session | undefined {
    const sessions = this.#sessions(keyText);
    const ended = sessions[0] && lastInstant(sessions[0]) <= time ? sessions.shift() : undefined;
    if (sessions[0]) this.#wakeFor(keyText, sessions[0]);
    else this.#host.state.delete(keyText, SESSIONS_SLOT);
    return ended;
  }

  #wakeFor(keyText: string, session: Session): void {
    this.#host.setTimer({ domain: 'event', time: lastInstant(session), keyText, name: '' });
  }

  #sessions(keyText: string): Session[] {
    return (this.#host.state.get(keyText, SESSIONS_SLOT) ?? []) as Session[];
  }
}
