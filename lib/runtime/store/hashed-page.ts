import { filterHashAt } from './group.js';
import type { Page } from './page.js';

export const ABSENT = -1;

/** All the entries of a file or a head, in memory, with a hash table that takes the place of filter and index. */
export class HashedPage {
  readonly page: Page;
  #hashes: Int32Array | undefined;
  /** One more than the place of the first entry with each hash, or zero. */
  #table: Int32Array | undefined;

  constructor(page: Page) {
    this.page = page;
  }

  /** What filters hold for each entry. */
  get hashes(): Int32Array {
    if (this.#hashes) return this.#hashes;
    const { page } = this;
    const hashes = new Int32Array(page.count);
    for (let at = 0; at < page.count; at++) hashes[at] = filterHashAt(page.bytes, page.startOf(at));
    this.#hashes = hashes;
    return hashes;
  }

  get memory(): number {
    return this.page.memory + 16 * this.page.count;
  }

  /** The place of the first entry at or after `key`, or ABSENT if none has its hash. */
  seek(key: string, hash: number): number {
    const at = this.#firstWith(hash);
    return at === ABSENT || this.page.compareAt(at, key) === 0 ? at : this.page.seek(key);
  }

  get(key: string, hash: number): string | undefined {
    const { page } = this;
    let at = this.#firstWith(hash);
    if (at === ABSENT) return undefined;
    if (page.compareAt(at, key) === 0) return page.textAt(at);
    at = page.seek(key);
    return at < page.count && page.compareAt(at, key) === 0 ? page.textAt(at) : undefined;
  }

  /** At least how many bytes the entries take, here and there, whose keys `newer` has too. */
  overlapWith(newer: HashedPage): { here: number; there: number } {
    const { page, hashes } = newer;
    let here = 0;
    let there = 0;
    for (let at = 0; at < page.count; at++) {
      const own = this.#firstWith(hashes[at] as number);
      if (own === ABSENT || this.page.compareWith(own, page, at) !== 0) continue;
      here += this.page.sizeAt(own);
      there += page.sizeAt(at);
    }
    return { here, there };
  }

  #firstWith(hash: number): number {
    const table = this.#table ?? this.#fillTable();
    return (table[slotOf(table, this.#hashes as Int32Array, hash)] as number) - 1;
  }

  #fillTable(): Int32Array {
    const { hashes } = this;
    const table = new Int32Array(2 << (32 - Math.clz32(hashes.length)));
    for (let at = hashes.length - 1; at >= 0; at--) table[slotOf(table, hashes, hashes[at] as number)] = at + 1;
    this.#table = table;
    return table;
  }
}

/** The slot that has the hash, or else the free one where it belongs. */
function slotOf(table: Int32Array, hashes: Int32Array, hash: number): number {
  const mask = table.length - 1;
  let slot = hash & mask;
  while (table[slot] !== 0 && hashes[(table[slot] as number) - 1] !== hash) slot = (slot + 1) & mask;
  return slot;
}
