import { LRUCache } from 'lru-cache';
import { inParallel } from '../calls.js';
import { pack, splitHeader, unpack, withHeader } from '../envelope.js';
import type { BlobReader, BlobRef } from './blobs.js';
import { buildFilter, mayContain } from './bloom.js';
import { countBelow, type Entry, type Page, packPage, seek, sizeOf, unpackPage } from './page.js';

/** A blob of sorted pages, each packed alone, followed by their index. */
export interface FileRef extends BlobRef {
  readonly indexAt: number;
}

interface FileIndex {
  readonly lastKeys: readonly string[];
  /** Where each page ends in the blob. */
  readonly ends: readonly number[];
  readonly filter: Buffer;
}

/** A key being looked up, with its `filterHashOf`. */
export type Wanted = readonly [key: string, hash: number];

/** Holds only what is immutable, so it is good for any task and any head. */
export type StoreCache = LRUCache<string, object>;

export function createStoreCache(maxSize: number): StoreCache {
  return new LRUCache({ maxSize });
}

/** Below this, one request for the whole file beats one for the index and another for a page. */
const SMALL_FILE_BYTES = 64 * 1024;
/** Events that look things up one by one would otherwise wait for S3 once for every page. */
const READS_BEFORE_WHOLE = 8;
/** Unwanted bytes that are cheaper to fetch than a second request. */
const GAP_BYTES = 32 * 1024;

/** A group that has more than this in one file is not small. */
const SMALL_GROUP_BYTES = 16 * 1024;

const WORTHWHILE_COMPRESSION = 3;

export function packFile(entries: readonly Entry[], pageBytes: number): { bytes: Buffer; indexAt: number } {
  const pages: Buffer[] = [];
  const lastKeys: string[] = [];
  const ends: number[] = [];
  let first = 0;
  let size = 0;
  let compresses = true;
  entries.forEach((entry, index) => {
    size += sizeOf(entry);
    if (size < pageBytes && index < entries.length - 1) return;
    const page = packPage(entries.slice(first, index + 1), compresses);
    // What packs badly takes longest to pack, and this file is bound for S3, which charges by the request.
    if ((ends.at(-1) ?? 0) > SMALL_FILE_BYTES) compresses &&= size > WORTHWHILE_COMPRESSION * page.length;
    pages.push(page);
    lastKeys.push(entry[0]);
    ends.push((ends.at(-1) ?? 0) + page.length);
    first = index + 1;
    size = 0;
  });
  const index = pack(withHeader({ lastKeys, ends }, buildFilter(entries.map(([key]) => key))));
  return { bytes: Buffer.concat([...pages, index]), indexAt: ends.at(-1) ?? 0 };
}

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

  /** The entries that the file has for these keys, deletions included. */
  async lookUp(wanted: readonly Wanted[]): Promise<Entry[]> {
    const index = await this.#index();
    const keysByPage = new Map<number, string[]>();
    for (const [key, hash] of wanted) {
      if (!mayContain(index.filter, hash)) continue;
      const number = pageOf(index, key);
      if (number === index.lastKeys.length) continue;
      keysByPage.get(number)?.push(key) ?? keysByPage.set(number, [key]);
    }
    const found: Entry[] = [];
    await this.#visit(index, [...keysByPage.keys()], (number, page) => {
      for (const key of keysByPage.get(number) ?? []) {
        const at = seek(page, key);
        if (page[at] === key) found.push([key, page[at + 1] as string]);
      }
    });
    return found;
  }

  /** Adds the entries that the file has in these groups to `found`, and the groups that are not small to `large`. */
  async lookUpGroups(wanted: readonly Wanted[], found: Entry[], large: Set<string>): Promise<void> {
    const index = await this.#index();
    const groupsByPage = new Map<number, string[]>();
    for (const [group, hash] of wanted) {
      if (!mayContain(index.filter, hash)) continue;
      const first = pageOf(index, group);
      if (index.lastKeys[first + 1]?.startsWith(group)) {
        large.add(group);
        continue;
      }
      const last = Math.min(index.lastKeys[first]?.startsWith(group) ? first + 1 : first, index.ends.length - 1);
      for (let number = first; number <= last; number++)
        groupsByPage.get(number)?.push(group) ?? groupsByPage.set(number, [group]);
    }
    await this.#visit(index, [...groupsByPage.keys()], (number, page) => {
      for (const group of groupsByPage.get(number) ?? []) {
        let size = 0;
        for (let at = seek(page, group); page[at]?.startsWith(group); at += 2) {
          const entry: Entry = [page[at] as string, page[at + 1] as string];
          size += sizeOf(entry);
          if (size > SMALL_GROUP_BYTES) large.add(group);
          else found.push(entry);
        }
      }
    });
  }

  /** The pages that may hold keys at or after `from`. It reads further ahead the longer it is kept going. */
  async *pagesFrom(from: string): AsyncGenerator<Page> {
    const index = await this.#index();
    for (let next = pageOf(index, from), ahead = 1; next < index.ends.length; next += ahead, ahead *= 4) {
      const numbers = Array.from({ length: Math.min(ahead, index.ends.length - next) }, (_, step) => next + step);
      const pages: Page[] = [];
      await this.#visit(index, numbers, (number, page) => {
        pages[number - next] = page;
      });
      yield* pages;
    }
  }

  async #index(): Promise<FileIndex> {
    const cached = this.#cache.get(`${this.#name}#index`);
    if (cached) return cached as FileIndex;
    const content = unpack(await this.#bytes(this.#ref.indexAt, this.#ref.bytes), `The state file ${this.#name}`);
    const [header, filter] = splitHeader<Omit<FileIndex, 'filter'>>(content);
    const index = { ...header, filter };
    this.#cache.set(`${this.#name}#index`, index, { size: 2 * content.length });
    return index;
  }

  async #visit(index: FileIndex, numbers: number[], use: (number: number, page: Page) => void): Promise<void> {
    const startOf = (number: number): number => index.ends[number - 1] ?? 0;
    const stretches: number[][] = [];
    for (const number of numbers.sort((a, b) => a - b)) {
      const cached = this.#cache.get(`${this.#name}#${number}`);
      const stretch = stretches.at(-1);
      if (cached) use(number, cached as Page);
      else if (stretch && startOf(number) - startOf((stretch.at(-1) as number) + 1) <= GAP_BYTES) stretch.push(number);
      else stretches.push([number]);
    }
    await inParallel(stretches, async (stretch) => {
      const start = startOf(stretch[0] as number);
      const bytes = await this.#bytes(start, startOf((stretch.at(-1) as number) + 1));
      for (const number of stretch) {
        const packed = bytes.subarray(startOf(number) - start, startOf(number + 1) - start);
        const page = unpackPage(packed, `The state file ${this.#name}`);
        const size = page.reduce((total, text) => total + text.length + 40, 0);
        this.#cache.set(`${this.#name}#${number}`, page, { size });
        use(number, page);
      }
    });
  }

  async #bytes(start: number, end: number): Promise<Buffer> {
    const reads = (this.#cache.get(`${this.#name}#reads`) ?? { count: 0 }) as { count: number };
    if (this.#ref.bytes > SMALL_FILE_BYTES && !this.#cache.has(this.#name) && ++reads.count % READS_BEFORE_WHOLE > 0) {
      this.#cache.set(`${this.#name}#reads`, reads, { size: 100 });
      return this.#blobs.read(this.#ref, { start, end });
    }
    const whole = (this.#cache.get(this.#name) as Buffer | undefined) ?? (await this.#blobs.read(this.#ref));
    this.#cache.set(this.#name, whole, { size: whole.length + 1 });
    return whole.subarray(start, end);
  }
}

function pageOf({ lastKeys }: FileIndex, key: string): number {
  return countBelow(lastKeys.length, (number) => lastKeys[number] as string, key);
}
