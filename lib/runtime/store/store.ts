import { hashText } from '../../values/hash.js';
import { inParallel } from '../calls.js';
import type { Tuning } from '../tuning.js';
import type { BlobReader, BlobRef, Blobs } from './blobs.js';
import { Compactor } from './compaction.js';
import type { StoreCache, Wanted } from './file.js';
import { filterHashOf, groupOf } from './group.js';
import { DELETED, type Entry, packPage, sizeOf, unpackPage } from './page.js';
import { isMerge, type Layer, MergedEntries, RunReader, segmentsOf } from './runs.js';

/** What a head holds of its task's state. */
export interface StoreRoot {
  /** The latest changes, as one page. */
  readonly recent: Buffer | undefined;
  readonly layers: readonly Layer[];
}

export const EMPTY_STORE: StoreRoot = { recent: undefined, layers: [] };

/** No real page compresses better than this, so a larger one is not worth packing to find out. */
const BEST_COMPRESSION = 20;
const LARGEST_WHOLE = 1024 * 1024;

/** An immutable, sorted map from cell keys to encoded values: a log-structured tree whose root is in the head. */
export class Store {
  readonly #root: StoreRoot;
  readonly #reader: RunReader;
  readonly #recent = new Map<string, string>();
  /** The newest run's entries in order, if this container wrote it and it is small. */
  readonly #newest: ReadonlyMap<string, string> | undefined;
  readonly #cache: StoreCache;

  constructor(root: StoreRoot, blobs: BlobReader, cache: StoreCache) {
    this.#root = root;
    this.#reader = new RunReader(blobs, cache);
    this.#cache = cache;
    this.#newest = cache.get(nameOfWhole(blobs, root.layers[0])) as Map<string, string> | undefined;
    const page = root.recent ? unpackPage(root.recent, `The head of ${blobs.scope}`) : [];
    for (let at = 0; at < page.length; at += 2) this.#recent.set(page[at] as string, page[at + 1] as string);
  }

  /** The key's text, if that is known without reading anything. */
  peek(key: string): string | undefined {
    return this.#recent.get(key) ?? this.#newest?.get(key) ?? (this.#root.layers.length === 0 ? DELETED : undefined);
  }

  /** A text for every key, which is DELETED where there is no value. */
  async getMany(keys: Iterable<string>): Promise<Map<string, string>> {
    const found = new Map<string, string>();
    const wanted: Wanted[] = [];
    for (const key of keys) {
      const text = this.peek(key);
      found.set(key, text ?? DELETED);
      if (text === undefined) wanted.push([key, filterHashOf(key)]);
    }
    if (wanted.length === 0) return found;
    // All runs at once: one round of waiting matters more than the few pages that an early hit would spare.
    const hits = await inParallel(segmentsOf(this.#root.layers), ({ run, from }) =>
      this.#reader.lookUp(run, from ? wanted.filter(([key]) => key >= from) : wanted),
    );
    for (const entries of hits.reverse()) for (const [key, text] of entries) found.set(key, text);
    return found;
  }

  /** For each group its values in key order, or undefined if it is too large to be loaded along with others. */
  async getSmallGroups(groups: readonly string[]): Promise<(readonly Entry[] | undefined)[]> {
    const wanted = groups.map((group): Wanted => [group, hashText(group)]);
    const large = new Set<string>();
    const hits = await inParallel(segmentsOf(this.#root.layers), async ({ run, from }) =>
      (await this.#reader.lookUpGroups(run, wanted, large)).filter(([key]) => key >= from),
    );
    const found = new Map<string, Entry[]>();
    for (const entry of sorted(new Map([...hits.reverse().flat(), ...this.#recent]))) {
      const group = groupOf(entry[0]);
      if (entry[1] !== DELETED) found.get(group)?.push(entry) ?? found.set(group, [entry]);
    }
    return groups.map((group) => (large.has(group) ? undefined : (found.get(group) ?? [])));
  }

  /** Entries at or after `from` in key order, deletions included. */
  entriesFrom(from: string): MergedEntries {
    const recent = [...this.#recent].filter(([key]) => key >= from).flat();
    const runs = segmentsOf(this.#root.layers).map((segment) =>
      this.#reader.pagesFrom(segment.run, segment.from > from ? segment.from : from),
    );
    return new MergedEntries([[recent].values(), ...runs]);
  }

  /** Up to `limit` values whose keys start with `prefix`, from `from` on, and the key at which to go on. */
  async scan(prefix: string, from: string, limit: number): Promise<{ entries: Entry[]; next: string | undefined }> {
    const entries: Entry[] = [];
    const next = await this.entriesFrom(from > prefix ? from : prefix).drain((entry) => {
      if (!entry[0].startsWith(prefix)) return false;
      if (entry[1] === DELETED) return true;
      if (entries.length === limit) return false;
      entries.push(entry);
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
    const fresh = this.#recent.size === 0 && layers.length > 0 ? (changes as Map<string, string>) : new Map(changes);
    for (const [key, text] of this.#recent) if (!changes.has(key)) fresh.set(key, text);
    if (layers.length === 0) for (const [key, text] of changes) if (text === DELETED) fresh.delete(key);
    if (fresh.size === 0) return EMPTY_STORE;
    if (this.#mayFitInline(fresh, tuning)) {
      const recent = packPage(sorted(fresh));
      if (recent.length <= tuning.inlineStateBytes) return { recent, layers };
    }
    const replacing = this.#overNewest(fresh, layers.length === 1);
    const entries = replacing ?? sorted(fresh);
    const below = replacing ? layers.slice(1) : layers;
    this.#cache.delete(nameOfWhole(blobs, layers[0]));
    if (entries.length === 0) return { recent: undefined, layers: below };
    const added = await new Compactor(blobs, this.#reader, tuning, version).add(below, entries);
    const [top] = added;
    // Unless it has been merged with others already.
    if (
      top &&
      !isMerge(top) &&
      top.file &&
      added.length === below.length + 1 &&
      added[1] === below[0] &&
      top.size <= LARGEST_WHOLE
    ) {
      this.#cache.set(nameOfWhole(blobs, top), new Map(entries), { size: top.size + 80 * entries.length });
    }
    return { recent: undefined, layers: added };
  }

  /** Goes by how well the newest run packed, if there is one to go by. */
  #mayFitInline(entries: ReadonlyMap<string, string>, { inlineStateBytes }: Tuning): boolean {
    const [top] = this.#root.layers;
    const compression = top && !isMerge(top) && top.file ? (1.25 * top.size) / top.file.indexAt : BEST_COMPRESSION;
    let room = inlineStateBytes * Math.min(BEST_COMPRESSION, compression);
    for (const entry of entries) {
      room -= sizeOf(entry);
      if (room < 0) return false;
    }
    return true;
  }

  /** Where the same cells change step after step, one run can replace the last, and nothing piles up to be merged. */
  #overNewest(fresh: ReadonlyMap<string, string>, isOldest: boolean): Entry[] | undefined {
    const newest = this.#newest;
    if (!newest) return undefined;
    const entries: Entry[] = [];
    let spare = 0;
    newest.forEach((old, key) => {
      const text = fresh.get(key);
      entries.push([key, text ?? old]);
      spare += text === undefined ? -3 * (key.length + old.length) : key.length + text.length;
    });
    // What is carried over unchanged may add a third at most.
    if (spare < 0) return undefined;
    const known = entries.length;
    fresh.forEach((text, key) => {
      if (!newest.has(key)) entries.push([key, text]);
    });
    if (entries.length > known) entries.sort((a, b) => (a[0] < b[0] ? -1 : 1));
    return isOldest ? entries.filter((entry) => entry[1] !== DELETED) : entries;
  }
}

function sorted(entries: ReadonlyMap<string, string>): Entry[] {
  // Without a comparator, sorting stays inside the engine and is several times faster.
  return [...entries.keys()].sort().map((key): Entry => [key, entries.get(key) as string]);
}

function nameOfWhole({ scope }: BlobReader, layer: Layer | undefined): string {
  return `${scope}/${layer && !isMerge(layer) ? layer.file?.id : undefined}#whole`;
}
