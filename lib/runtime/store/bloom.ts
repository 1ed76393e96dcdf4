import { mix } from '../../values/hash.js';

// A filter spares a new key from reading a page of every run.

const PROBES = 6;

export function buildFilter(hashes: Int32Array, bitsPerKey: number): Buffer {
  const filter = Buffer.alloc(Math.ceil((hashes.length * bitsPerKey) / 8));
  const scale = scaleOf(filter);
  for (let index = 0; index < hashes.length; index++) {
    let hash = hashes[index] as number;
    const stride = mix(hash) | 0;
    for (let probe = 0; probe < PROBES; probe++, hash = (hash + stride) | 0) {
      const bit = ((hash >>> 1) * scale) | 0;
      filter[bit >>> 3] = (filter[bit >>> 3] as number) | (1 << (bit & 7));
    }
  }
  return filter;
}

export function mayContain(filter: Buffer, keyHash: number): boolean {
  const scale = scaleOf(filter);
  const stride = mix(keyHash) | 0;
  for (let probe = 0, hash = keyHash; probe < PROBES; probe++, hash = (hash + stride) | 0) {
    const bit = ((hash >>> 1) * scale) | 0;
    if (((filter[bit >>> 3] as number) & (1 << (bit & 7))) === 0) return false;
  }
  return true;
}

/** Scales 31 bits to the filter's length, which is much cheaper than a remainder. */
function scaleOf(filter: Buffer): number {
  return filter.length / 2 ** 28;
}
