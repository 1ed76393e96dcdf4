import { checkFunction, checkOptions } from '../checks.js';
import { guarded, quote } from '../errors.js';
import { type Duration, formatDuration, LONGEST_DURATION, parseDuration } from '../time/duration.js';
import type { SessionWindows, TimeOption } from './assigner.js';
import { describeWindows, domainOf } from './options.js';

/**
 * Windows of activity. Each event opens one that lasts for the gap, and those that overlap or touch become one.
 * The gap is a duration, or a function that gives each event its own, as a duration or in milliseconds.
 */
export function session<T = unknown>(
  gap: Duration | ((event: T) => Duration | number),
  options: TimeOption = {},
): SessionWindows<T> {
  const call = `session(${quote(gap)})`;
  checkOptions(call, options, ['time']);
  const domain = domainOf(call, options);
  if (typeof gap !== 'function') {
    const length = parseDuration(call, 'the gap', gap, 'positive');
    return {
      kind: 'session',
      description: describeWindows('session', [formatDuration(length)], 0, domain),
      domain,
      gapOf: () => length,
      gap: length,
    };
  }
  checkFunction(call, gap);
  const gapOf = guarded('session()', (event: T): number => {
    const given = gap(event);
    if (typeof given !== 'number') return parseDuration('its function', 'the gap', given, 'positive');
    if (Number.isInteger(given) && given > 0 && given <= LONGEST_DURATION) return given;
    throw new Error(`the gap is ${given}. Return a duration, or a whole number of milliseconds above zero.`);
  });
  return { kind: 'session', description: describeWindows('session', ['per event'], 0, domain), domain, gapOf };
}
