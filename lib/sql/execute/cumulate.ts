import { type KeyedContext, timerContext, timestampOf } from '../../operators/context.js';
import { type Fold, type Folded, isEmpty } from '../../operators/fold.js';
import type { Casualty, KeyedOperator, OperatorHost, OperatorSpec, Timer } from '../../operators/operator.js';
import type { TimeDomain, TimeWindow } from '../../windows/assigner.js';
import { SQL_PREFIX } from '../describe-state.js';
import type { FixedWindowShape } from '../plan.js';

/** Windows that share a start and grow by steps. A row updates its own step, which joins the total when it ends. */
export function cumulateOperator(
  { size, step, offset }: FixedWindowShape,
  domain: TimeDomain,
  fold: Fold,
): OperatorSpec {
  const floorTo = (length: number, time: number): number => Math.floor((time - offset) / length) * length + offset;
  /** The start of the first step that is still open to a row. Undefined once all its windows have ended. */
  const openStepOf = (timestamp: number, watermark: number): number | undefined => {
    const start = floorTo(step, Math.max(timestamp, watermark + 1));
    return start < floorTo(size, timestamp) + size ? start : undefined;
  };
  const stepSlot = (start: number): string => `s${start}`;
  const totalSlot = (time: number): string => `t${floorTo(size, time)}`;
  // The clock may stand at a window's last instant and still bring rows.
  const lead = domain === 'event' ? 1 : 0;
  const stepOfTimer = ({ time }: Timer): number => time + lead - step;

  const create = (host: OperatorHost): KeyedOperator => {
    const { state } = host;
    const stepOf = (context: KeyedContext): number | undefined =>
      domain === 'event' ? openStepOf(timestampOf(context), context.watermark) : floorTo(step, host.now);
    const closeLater = (keyText: string, start: number): void =>
      host.setTimer({ domain, time: start + step - lead, keyText, name: '' });
    const open = (keyText: string, start: number): Folded => {
      const existing = state.get(keyText, stepSlot(start)) as Folded | undefined;
      if (existing) return existing;
      const folded: Folded = {};
      state.set(keyText, stepSlot(start), folded);
      closeLater(keyText, start);
      return folded;
    };
    const close = (timer: Timer): { total: Folded; context: KeyedContext } => {
      const { keyText } = timer;
      const start = stepOfTimer(timer);
      const window: TimeWindow = { start: floorTo(size, start), end: start + step };
      const total = (state.get(keyText, totalSlot(start)) ?? {}) as Folded;
      fold.merge(total, (state.get(keyText, stepSlot(start)) ?? {}) as Folded);
      state.delete(keyText, stepSlot(start));
      const grows = window.end < window.start + size;
      state.set(keyText, totalSlot(start), grows ? total : undefined);
      if (grows) closeLater(keyText, window.end);
      return { total, context: { ...timerContext(keyText, host.watermark, window.end - 1), window } };
    };
    return {
      slotsForEvent(context: KeyedContext): string[] {
        const start = stepOf(context);
        return start === undefined ? [] : [stepSlot(start)];
      },

      onEvent(value: unknown, context: KeyedContext): void {
        const start = stepOf(context);
        if (start === undefined) host.emitTo(undefined, value, context);
        else fold.add(open(context.keyText, start), value);
      },

      onPartial: (accumulator, version, context) =>
        fold.merge(open(context.keyText, timestampOf(context)), { accumulator, version }),

      timers: {
        slotsFor: (timer) => [stepSlot(stepOfTimer(timer)), totalSlot(stepOfTimer(timer))],
        fire(timer: Timer): void {
          const { total, context } = close(timer);
          if (!isEmpty(total)) host.emit(fold.result(total), context);
        },
        abandon(timer: Timer): Casualty {
          const { total, context } = close(timer);
          return { value: total.accumulator, context };
        },
      },
    };
  };
  return {
    signature: `${SQL_PREFIX}${fold.description} in ${domain} time`,
    versioning: fold.versioning,
    combiner:
      domain === 'event' ? { add: (partial, value) => fold.add(partial, value), sliceOf: openStepOf } : undefined,
    create,
  };
}
