import type { Format } from './format.js';
import { type Span, spanOfBytes } from './span.js';

/** Reads a record that is exactly one usual event. It never throws: anything else is undefined, and left to `parse`. */
export interface Shortcut<T> {
  readonly isWorthTrying: boolean;
  read(span: Span): T | undefined;
}

/** By `parse` and not by format, so that a format which wraps another's `parse` is never bypassed. */
const shortcuts = new WeakMap<object, Shortcut<unknown>>();

/** A `parse` that tries the shortcut first, and lets a source take it without making the record's bytes. */
export function withShortcut<T>(shortcut: Shortcut<T>, parse: (bytes: Buffer) => T): (bytes: Buffer) => T {
  const quickParse = (bytes: Buffer): T => {
    const span = shortcut.isWorthTrying ? spanOfBytes(bytes) : undefined;
    return (span && shortcut.read(span)) ?? parse(bytes);
  };
  shortcuts.set(quickParse, shortcut);
  return quickParse;
}

export function shortcutOf({ parse }: Format<unknown>): Shortcut<unknown> | undefined {
  return shortcuts.get(parse);
}
