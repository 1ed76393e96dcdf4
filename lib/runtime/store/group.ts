import { hashText } from '../../values/hash.js';

/**
 * Keys that start with this form groups, each of those that agree up to their first NUL.
 * Filters hold the group and not the key, so a group can be looked up without knowing its keys.
 */
export const GROUPED_PREFIX = 'b';

/** What all the keys of this one's group start with. Any other key is a group by itself. */
export function groupOf(key: string): string {
  return key.startsWith(GROUPED_PREFIX) ? key.slice(0, key.indexOf('\0') + 1) : key;
}

export function filterHashOf(key: string): number {
  return hashText(groupOf(key));
}
