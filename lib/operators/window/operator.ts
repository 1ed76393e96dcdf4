import { formatDuration } from '../../time/duration.js';
import type { KeyedOperator, OperatorHost, OperatorSpec } from '../operator.js';
import { sessionCombiner, sliceCombiner } from './combiners.js';
import { FixedWindowOperator } from './fixed.js';
import type { Windowing } from './pane.js';
import { PlainSessionOperator } from './plain-sessions.js';
import { PlainTumblingOperator } from './plain-tumbling.js';
import { SessionOperator } from './sessions.js';
import { SlicedWindowOperator } from './sliced.js';

export function windowOperator(windowing: Windowing): OperatorSpec {
  const { assigner, allowedLateness, trigger, isCustomTrigger, panes, contents } = windowing;
  const firesAtEndOnly = !isCustomTrigger && trigger.name === undefined;
  const firesOnce = firesAtEndOnly && allowedLateness === 0 && panes === 'accumulating';
  const isPlain = assigner.kind === 'fixed' && assigner.domain === 'event' && firesAtEndOnly;
  const fold = isPlain && contents.fold?.canRegroup ? contents.fold : undefined;
  const slicing = isPlain && fold && panes !== 'discarding' ? assigner.slicing : undefined;
  const isPlainSession = assigner.kind === 'session' && assigner.domain === 'event' && firesOnce;
  const combiner = isPlainSession
    ? sessionCombiner(assigner, contents.fold)
    : isPlain && fold && (slicing || !assigner.slicing)
      ? sliceCombiner(assigner, fold)
      : undefined;
  const create = (host: OperatorHost): KeyedOperator => {
    if (isPlainSession && contents.fold) return new PlainSessionOperator(windowing, assigner, contents.fold, host);
    if (assigner.kind === 'session') return new SessionOperator(windowing, assigner, host);
    if (isPlain && firesOnce && !assigner.slicing && !assigner.isGlobal)
      return new PlainTumblingOperator(windowing, assigner, host);
    return slicing && fold
      ? new SlicedWindowOperator(windowing, slicing, fold, host)
      : new FixedWindowOperator(windowing, assigner, host);
  };
  const traits = [
    // More lateness would reopen windows whose panes are gone and overwrite their rows with partial counts.
    `${assigner.description}${allowedLateness > 0 ? ` with ${formatDuration(allowedLateness)} allowed lateness` : ''}`,
    slicing && 'sliced',
    isCustomTrigger ? `trigger(${trigger.name ?? ''})` : trigger.name,
    panes !== 'accumulating' && panes,
    contents.description,
  ];
  return {
    signature: traits.filter(Boolean).join(', '),
    versioning: contents.versioning,
    combiner,
    retracts: panes === 'retracting',
    followsWatermark: assigner.kind === 'session' || !firesAtEndOnly || panes === 'retracting' || allowedLateness > 0,
    hasUserTimers: isCustomTrigger,
    replacesRows: panes !== 'discarding' && !windowing.keepsEveryRow && (allowedLateness > 0 || !firesAtEndOnly),
    create,
  };
}
