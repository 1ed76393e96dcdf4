import { LRUCache } from 'lru-cache';
import { inParallel } from '../calls.js';
import { splitHeader, unpack } from '../envelope.js';
import type { BlobReader, BlobRef } from './blobs.js';
import { mayContain } from './bloom.js';
import { ABSENT, type HashedPage } from './hashed-page.js';
import type { PagePart } from './merge.js';
import { SMALL_FILE_BYTES } from './pack-file.js';
import { countBelow, Page } from './page.js';
import type { Level, Search } from './search.js';

/** A blob that `packFile` made. */
export interface FileRef extends BlobRef {
  readonly indexAt: number;
}

interface FileIndex {
  readonly lastKeys: readonly string[];
  /** Where each page ends in the blob. */
  readonly ends: readonly number[];
  readonly filter: Buffer;
}

/** Holds only what is immutable, so it is good for any task and any head. */
export type StoreCache = LRUCache<string, object>;

export function createStoreCache(maxSize: number): StoreCache {
  return new LRUCache({ maxSize });
}

/** Events that look things up one by one would otherwise wait for S3 once for every page. */
const READS_BEFORE_WHOLE = 8;
/** Unwanted bytes that are cheaper to fetch than a second request. */
const GAP_BYTES = 32 * 1024;
const PAGES_PER_MERGE_READ = 32;

/** Reads a file's pages on demand. */
export class FileReader {
  readonly #ref: FileRef;
  readonly #blobs: BlobReader;
  readonly #cache: StoreCache;
  readonly #name: string;

  constructor(ref: FileRef, blobs: BlobReader, cache: StoreCache) {
    this.#ref = ref;
    this.#blobs = blobs;
    this.#cache = cache;
    this.#name = `${blobs.scope}/${ref.id}`;
  }

  /** All its entries, if this container wrote it and still has them. */
  get written(): HashedPage | undefined {
    return this.#cache.get(`${this.#name}#written`) as HashedPage | undefined;
  }

  remember(entries: HashedPage): void {
    this.#cache.set(`${this.#name}#written`, entries, { size: entries.memory });
  }

  /** Makes room in the cache, once the file has been merged or replaced. */
  forget(): void {
    const index = this.#cache.peek(`${this.#name}#index`) as FileIndex | undefined;
    for (const part of ['written', 'index', 'reads', ...(index?.ends.keys() ?? [])])
      this.#cache.delete(`${this.#name}#${part}`);
    this.#cache.delete(this.#name);
  }

  async lookUp(searches: readonly Search[], level: Level): Promise<void> {
    const { written } = this;
    if (written) return lookUpIn(written, searches, level);
    const index = await this.#index();
    const byPage = searchesByPage(index, searches);
    await this.#visit(index, [...byPage.keys()], (number, page) => {
      for (const search of byPage.get(number) ?? []) search.see(page, page.seek(search.key), level);
    });
  }

  /** The entries at or after `from`. It reads further ahead the longer it is kept going. */
  async *pagesFrom(from: string): AsyncGenerator<PagePart> {
    const { written } = this;
    if (written) return yield partOf(written.page, from);
    const index = await this.#index();
    const count = index.ends.length;
    for (let next = countBelow(index.lastKeys, from), ahead = 1; next < count; next += ahead, ahead *= 4) {
      const numbers = Array.from({ length: Math.min(ahead, count - next) }, (_, step) => next + step);
      const pages: Page[] = [];
      await this.#visit(index, numbers, (number, page) => {
        pages[number - next] = page;
      });
      for (const page of pages) yield partOf(page, from);
    }
  }

  /** `pagesFrom` for a merge, which reads much, and reads it once, so that caching it would only push out the rest. */
  async *pagesToMerge(from: string): AsyncGenerator<PagePart> {
    const { written } = this;
    if (written) return yield partOf(written.page, from);
    const index = await this.#index();
    const count = index.ends.length;
    for (let number = countBelow(index.lastKeys, from); number < count; ) {
      const end = Math.min(number + PAGES_PER_MERGE_READ, count);
      const range = { start: startOf(index, number), end: startOf(index, end) };
      const bytes = await (this.#isReadWhole
        ? this.#bytes(range.start, range.end)
        : this.#blobs.read(this.#ref, range));
      for (; number < end; number++) yield partOf(new Page(this.#unpackPage(index, number, bytes, range.start)), from);
    }
  }

  get #isReadWhole(): boolean {
    return this.#ref.bytes <= SMALL_FILE_BYTES || this.#cache.has(this.#name);
  }

  async #index(): Promise<FileIndex> {
    const cached = this.#cache.get(`${this.#name}#index`);
    if (cached) return cached as FileIndex;
    const content = unpack(await this.#bytes(this.#ref.indexAt, this.#ref.bytes), `The state file ${this.#name}`);
    const [header, filter] = splitHeader<Omit<FileIndex, 'filter'>>(content);
    const index = { ...header, filter: alone(filter) };
    this.#cache.set(`${this.#name}#index`, index, { size: 2 * content.length - filter.length });
    return index;
  }

  async #visit(index: FileIndex, numbers: number[], use: (number: number, page: Page) => void): Promise<void> {
    const endOf = (stretch: readonly number[]): number => startOf(index, (stretch.at(-1) as number) + 1);
    const stretches: number[][] = [];
    for (const number of numbers.sort((a, b) => a - b)) {
      const cached = this.#cache.get(`${this.#name}#${number}`);
      const stretch = stretches.at(-1);
      if (cached) use(number, cached as Page);
      else if (stretch && startOf(index, number) - endOf(stretch) <= GAP_BYTES) stretch.push(number);
      else stretches.push([number]);
    }
    if (stretches.length === 0) return;
    await inParallel(stretches, async (stretch) => {
      const start = startOf(index, stretch[0] as number);
      const bytes = await this.#bytes(start, endOf(stretch));
      for (const number of stretch) {
        const page = new Page(alone(this.#unpackPage(index, number, bytes, start)));
        this.#cache.set(`${this.#name}#${number}`, page, { size: page.memory });
        use(number, page);
      }
    });
  }

  /** `bytes` are those of the file from `offset` on. */
  #unpackPage(index: FileIndex, number: number, bytes: Buffer, offset: number): Buffer {
    const packed = bytes.subarray(startOf(index, number) - offset, startOf(index, number + 1) - offset);
    return unpack(packed, `The state file ${this.#name}`);
  }

  async #bytes(start: number, end: number): Promise<Buffer> {
    const reads = (this.#cache.get(`${this.#name}#reads`) ?? { count: 0 }) as { count: number };
    if (!this.#isReadWhole && ++reads.count % READS_BEFORE_WHOLE > 0) {
      this.#cache.set(`${this.#name}#reads`, reads, { size: 100 });
      return this.#blobs.read(this.#ref, { start, end });
    }
    const whole = (this.#cache.get(this.#name) as Buffer | undefined) ?? (await this.#blobs.read(this.#ref));
    this.#cache.set(this.#name, whole, { size: whole.length + 1 });
    return whole.subarray(start, end);
  }
}

export function lookUpIn(entries: HashedPage, searches: readonly Search[], level: Level): void {
  for (const search of searches) {
    const at = search.needs(level) ? entries.seek(search.key, search.hash) : ABSENT;
    if (at !== ABSENT) search.see(entries.page, at, level);
  }
}

function searchesByPage({ filter, lastKeys }: FileIndex, searches: readonly Search[]): Map<number, Search[]> {
  const byPage = new Map<number, Search[]>();
  for (const search of searches) {
    if (!mayContain(filter, search.hash)) continue;
    const first = countBelow(lastKeys, search.key);
    let last = first;
    while (last < lastKeys.length - 1 && search.goesPast(lastKeys[last] as string)) last++;
    if (last > first + 1) search.giveUp();
    else if (first < lastKeys.length)
      for (let number = first; number <= last; number++)
        byPage.get(number)?.push(search) ?? byPage.set(number, [search]);
  }
  return byPage;
}

function startOf({ ends }: FileIndex, number: number): number {
  return number === 0 ? 0 : (ends[number - 1] as number);
}

function partOf(page: Page, from: string): PagePart {
  return [page, page.compareAt(0, from) < 0 ? page.seek(from) : 0];
}

/** The cache must not keep alive more than it counts. */
function alone(bytes: Buffer): Buffer {
  return bytes.buffer.byteLength > 1.25 * bytes.length ? Buffer.from(bytes) : bytes;
}
