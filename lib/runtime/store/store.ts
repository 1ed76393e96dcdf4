import { inParallel } from '../calls.js';
import { pack, unpack } from '../envelope.js';
import type { Tuning } from '../tuning.js';
import type { BlobReader, BlobRef, Blobs } from './blobs.js';
import { Compactor } from './compaction.js';
import { lookUpIn, type StoreCache } from './file.js';
import { filterHashOf } from './group.js';
import { HashedPage } from './hashed-page.js';
import { MergedEntries, mergePages, sourceOf } from './merge.js';
import { DELETED, type Entry, Page } from './page.js';
import { sortedPageOf } from './page-builder.js';
import { isMerge, type Layer, type Run, RunReader, segmentsOf } from './runs.js';
import { GroupSearch, KeySearch, type Level, type Search } from './search.js';

/** What a head holds of its task's state. */
export interface StoreRoot {
  /** The latest changes, as one page. */
  readonly recent: Buffer | undefined;
  readonly layers: readonly Layer[];
}

export const EMPTY_STORE: StoreRoot = { recent: undefined, layers: [] };

/** No real page compresses better than this, so a larger one is not worth packing to find out. */
const BEST_COMPRESSION = 20;
const IN_THE_HEAD: Level = { age: -1, from: '' };

/** An immutable, sorted map from cell keys to encoded values: a log-structured tree whose root is in the head. */
export class Store {
  readonly #root: StoreRoot;
  readonly #reader: RunReader;
  readonly #recent: HashedPage | undefined;
  /** The first layer, unless that is a merge. */
  readonly #top: Run | undefined;
  /** Its entries, if they are in memory. */
  readonly #topEntries: HashedPage | undefined;

  constructor(root: StoreRoot, blobs: BlobReader, cache: StoreCache) {
    const [top] = root.layers;
    this.#root = root;
    this.#reader = new RunReader(blobs, cache);
    this.#recent = root.recent && new HashedPage(new Page(unpack(root.recent, `The head of ${blobs.scope}`)));
    this.#top = top && !isMerge(top) ? top : undefined;
    this.#topEntries = this.#top && this.#reader.written(this.#top);
  }

  /** The key's text, if that is known without reading anything. */
  peek(key: string): string | undefined {
    const otherwise = this.#root.layers.length === 0 ? DELETED : undefined;
    if (!this.#recent && !this.#topEntries) return otherwise;
    const hash = filterHashOf(key);
    return this.#recent?.get(key, hash) ?? this.#topEntries?.get(key, hash) ?? otherwise;
  }

  /** The text of each key, which is DELETED where there is no value. */
  async getAll(keys: readonly string[]): Promise<string[]> {
    const searches = keys.map((key) => new KeySearch(key));
    await this.#lookUp(searches);
    return searches.map(({ text }) => text);
  }

  /** For each group its values in key order, or undefined if it is too large to be loaded along with others. */
  async getSmallGroups(groups: readonly string[]): Promise<(readonly Entry[] | undefined)[]> {
    const searches = groups.map((group) => new GroupSearch(group));
    await this.#lookUp(searches);
    return searches.map((search) => search.entries());
  }

  /** Entries at or after `from` in key order, deletions included. */
  entriesFrom(from: string): MergedEntries {
    const recent = this.#recent?.page;
    const runs = segmentsOf(this.#root.layers).map((segment) =>
      this.#reader.pagesFrom(segment.run, segment.from > from ? segment.from : from),
    );
    return new MergedEntries(recent ? [sourceOf(recent, recent.seek(from)), ...runs] : runs);
  }

  /** Up to `limit` values whose keys start with `prefix`, from `from` on, and the key at which to go on. */
  async scan(prefix: string, from: string, limit: number): Promise<{ entries: Entry[]; next: string | undefined }> {
    const entries: Entry[] = [];
    const next = await this.entriesFrom(from > prefix ? from : prefix).drainPlaces((page, at) => {
      if (!page.startsWithAt(at, prefix)) return false;
      if (page.isDeletedAt(at)) return true;
      if (entries.length === limit) return false;
      entries.push([page.keyAt(at), page.textAt(at)]);
      return true;
    });
    return { entries, next: next?.startsWith(prefix) ? next : undefined };
  }

  blobs(): Promise<BlobRef[]> {
    return this.#reader.blobsOf(this.#root.layers);
  }

  /** The root of this store with `changes` applied. New blobs are added to `blobs` under `version`. */
  async with(changes: ReadonlyMap<string, string>, blobs: Blobs, version: number, tuning: Tuning): Promise<StoreRoot> {
    if (changes.size === 0) return this.#root;
    const { layers } = this.#root;
    const fresh = await over(sortedPageOf(changes), this.#recent?.page, layers.length === 0);
    if (fresh.count === 0) return EMPTY_STORE;
    if (fresh.size <= this.#mostInline(tuning)) {
      const recent = pack(fresh.content());
      if (recent.length <= tuning.inlineStateBytes) return { recent, layers };
    }
    const compactor = new Compactor(blobs, this.#reader, tuning, version);
    const entries = new HashedPage(fresh);
    const replacement = await this.#replacementOfTop(entries);
    if (!replacement) return { recent: undefined, layers: await compactor.add(layers, entries) };
    await compactor.discard(this.#top as Run);
    const below = layers.slice(1);
    return { recent: undefined, layers: replacement.page.count > 0 ? await compactor.add(below, replacement) : below };
  }

  async #lookUp(searches: readonly Search[]): Promise<void> {
    if (this.#recent) lookUpIn(this.#recent, searches, IN_THE_HEAD);
    const toRead = segmentsOf(this.#root.layers).flatMap(({ run, from }, age) => {
      const written = this.#reader.written(run);
      if (written) lookUpIn(written, searches, { age, from });
      return written ? [] : { run, level: { age, from } };
    });
    // All these at once: one round of waiting matters more than the few pages that an early hit would spare.
    const needed = toRead.filter(({ level }) => searches.some((search) => search.needs(level)));
    if (needed.length > 0) await inParallel(needed, ({ run, level }) => this.#reader.lookUp(run, searches, level));
  }

  /** The most bytes that may pack small enough for the head. It goes by how well the newest run packed. */
  #mostInline({ inlineStateBytes }: Tuning): number {
    const top = this.#top;
    const compression = top?.file ? (1.25 * top.size) / top.file.indexAt : BEST_COMPRESSION;
    return inlineStateBytes * Math.min(BEST_COMPRESSION, compression);
  }

  /** Where the same cells change step after step, one run can replace the last, and nothing piles up to be merged. */
  async #replacementOfTop(fresh: HashedPage): Promise<HashedPage | undefined> {
    const top = this.#topEntries;
    if (!top) return undefined;
    const { here, there } = top.overlapWith(fresh);
    const carried = top.page.size - here;
    // What is carried over unchanged may add a third at most.
    if (3 * carried > there) return undefined;
    const page = await over(fresh.page, carried > 0 ? top.page : undefined, this.#root.layers.length === 1);
    return page === fresh.page ? fresh : new HashedPage(page);
  }
}

/** The entries of both pages. The oldest entries of all need no deletions among them. */
async function over(newer: Page, older: Page | undefined, isOldest: boolean): Promise<Page> {
  if (!older && !(isOldest && newer.hasDeletions())) return newer;
  return mergePages(older ? [newer, older] : [newer], !isOldest);
}
