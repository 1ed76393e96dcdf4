import { mix } from '../../values/hash.js';
import { filterHashOf } from './group.js';

// About one false hit in a hundred. It spares a new key from reading a page of every run.
const BITS_PER_KEY = 10;
const PROBES = 6;

export function buildFilter(keys: readonly string[]): Buffer {
  const filter = Buffer.alloc(Math.ceil((keys.length * BITS_PER_KEY) / 8));
  for (const key of keys) {
    const hash = filterHashOf(key);
    const stride = mix(hash);
    for (let probe = 0; probe < PROBES; probe++) {
      const bit = bitOf(filter, hash + probe * stride);
      filter[bit >>> 3] = (filter[bit >>> 3] as number) | (1 << (bit & 7));
    }
  }
  return filter;
}

/** `hash` is `filterHashOf` of the key. */
export function mayContain(filter: Buffer, hash: number): boolean {
  const stride = mix(hash);
  for (let probe = 0; probe < PROBES; probe++) {
    const bit = bitOf(filter, hash + probe * stride);
    if (((filter[bit >>> 3] as number) & (1 << (bit & 7))) === 0) return false;
  }
  return true;
}

/** Scales 32 bits to the filter's length, which is much cheaper than a remainder. */
function bitOf(filter: Buffer, hash: number): number {
  return Math.floor(((hash >>> 0) * filter.length) / 2 ** 29);
}
