import { type FixedWindows, lastInstant, type SessionWindows } from '../../windows/assigner.js';
import type { Fold, Folded } from '../fold.js';
import type { Combiner } from '../operator.js';

/** Events that are sure to be in one session: how long after their slice's start the first and last came. */
export type SessionPartial = [first: number, last: number, folded: Folded];

/** An event can be combined only if it is on time for every window that holds it. */
export function sliceCombiner({ slicing, windowsOf }: FixedWindows, fold: Fold): Combiner {
  const add: Combiner['add'] = (partial, value) => fold.add(partial, value);
  if (slicing) {
    const sliceOf: Combiner['sliceOf'] = (timestamp, watermark) => {
      const { start, firstWindow } = slicing.sliceOf(timestamp);
      return watermark < firstWindow + slicing.size - 1 ? start : undefined;
    };
    return { add, sliceOf };
  }
  const sliceOf: Combiner['sliceOf'] = (timestamp, watermark) => {
    const window = windowsOf(timestamp)[0];
    return window && watermark < lastInstant(window) ? window.start : undefined;
  };
  return { add, sliceOf };
}

/**
 * A key's events in a slice as long as the gap are in one session. A session that an event touches lasts at least until
 * the millisecond before it, so if the watermark is short of that, it makes no difference how early the event is applied.
 */
export function sessionCombiner({ gap }: SessionWindows<unknown>, fold: Fold | undefined): Combiner | undefined {
  if (gap === undefined || !fold?.canRegroup) return undefined;
  const startOf = (timestamp: number): number => Math.floor(timestamp / gap) * gap;
  return {
    keepsOrder: true,
    sliceOf: (timestamp, watermark) => (watermark < timestamp - 1 ? startOf(timestamp) : undefined),
    add(partial: Folded, value: unknown, timestamp: number): void {
      const offset = timestamp - startOf(timestamp);
      partial.accumulator ??= [offset, offset, {}] satisfies SessionPartial;
      const events = partial.accumulator as SessionPartial;
      if (offset < events[0]) events[0] = offset;
      if (offset > events[1]) events[1] = offset;
      fold.add(events[2], value);
    },
  };
}
