import { FNV_BASIS, FNV_PRIME, mix } from '../../values/hash.js';
import { LINE_BREAK } from './order.js';

/**
 * Keys that start with this form groups, each of those that agree up to their first NUL.
 * Filters hold the group and not the key, so a group can be looked up without knowing its keys.
 */
export const GROUPED_PREFIX = 'b';

const GROUPED = GROUPED_PREFIX.charCodeAt(0);

/** What filters hold for the key at `start`: a hash of its UTF-8, or of its group's. */
export function filterHashAt(bytes: Uint8Array, start: number): number {
  const last = bytes[start] === GROUPED ? 0 : LINE_BREAK;
  let hash = FNV_BASIS;
  for (let at = start; ; at++) {
    const byte = bytes[at] as number;
    if (byte === last || byte === LINE_BREAK) return mix(hash) | 0;
    hash = Math.imul(hash ^ byte, FNV_PRIME);
  }
}

/** The same for a key, or for what a group's keys start with. */
export function filterHashOf(key: string): number {
  const last = key.charCodeAt(0) === GROUPED ? 0 : LINE_BREAK;
  let hash = FNV_BASIS;
  for (let at = 0; at < key.length; at++) {
    const code = key.charCodeAt(at);
    if (code === last) break;
    if (code >= 0x80) return filterHashAt(Buffer.from(`${key}\n`), 0);
    hash = Math.imul(hash ^ code, FNV_PRIME);
  }
  return mix(hash) | 0;
}
