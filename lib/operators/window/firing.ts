import { toIso } from '../../time/instant.js';
import { copyValue } from '../../values/codec.js';
import { isGlobal, lastInstant, type TimeWindow } from '../../windows/assigner.js';
import type { KeyedContext, Timing } from '../context.js';
import type { OperatorHost } from '../operator.js';
import { type Pane, rememberingLast, type Windowing } from './pane.js';

export interface Firing {
  readonly pane: Pane;
  readonly window: TimeWindow;
  readonly timing: Timing;
  /** The event or timer behind it. */
  readonly cause: KeyedContext;
  /** Left out where the window is empty, which only takes back what it gave before. */
  readonly results: ((context: KeyedContext) => unknown[]) | undefined;
}

/** Emits a window's results in place of its earlier ones. */
export function firePane(
  windowing: Windowing,
  host: OperatorHost,
  { pane, window, timing, cause, results }: Firing,
): void {
  const { key, keyText, origin, recordOffset } = cause;
  // Firings that met different shards' watermarks could change places downstream, and a retraction must not.
  const { watermark } = windowing.panes === 'retracting' ? host : cause;
  const paneIndex = pane.firings ?? 0;
  const timestamp = isGlobal(window) ? cause.timestamp : lastInstant(window);
  const context = {
    timestamp,
    watermark,
    origin,
    recordOffset,
    key,
    keyText,
    window,
    timing,
    paneIndex,
    rowId: rowIdOf(windowing, pane, window),
  };
  for (const { value, ...earlier } of pane.emitted ?? [])
    host.emit(value, { ...context, ...earlier, isRetraction: true });

  const values = results?.(context) ?? [];
  if (results) pane.firings = paneIndex + 1;
  if (windowing.panes === 'retracting')
    pane.emitted = values.map((value) => ({ value: copyValue(value), window, timestamp, timing, paneIndex }));
  const rows = host.replaceRows(pane.rows, () => {
    for (const value of values) host.emit(value, context);
  });
  if (rows || pane.rows) pane.rows = rows;
}

const startText = rememberingLast(({ start }) => toIso(start));

function rowIdOf({ assigner }: Windowing, { purges = 0 }: Pane, window: TimeWindow): string {
  if (isGlobal(window)) return partOf(purges);
  // A late event can stretch a session back to the start of one that has expired, whose row must stay.
  const span = assigner.kind === 'session' ? `${toIso(window.start)}#${toIso(window.end)}` : startText(window);
  return purges > 0 ? `${span}#${partOf(purges)}` : span;
}

function partOf(purges: number): string {
  return `pane-${String(purges).padStart(12, '0')}`;
}
