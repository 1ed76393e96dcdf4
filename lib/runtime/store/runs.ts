import { inParallel } from '../calls.js';
import { unpack } from '../envelope.js';
import type { BlobReader, BlobRef } from './blobs.js';
import { FileReader, type FileRef, type StoreCache, type Wanted } from './file.js';
import { countBelow, type Entry, type Page, seek } from './page.js';

/** Sorted entries in one file, or in several that a catalog lists. */
export interface Run {
  /** Its size before compression. */
  readonly size: number;
  readonly file?: FileRef;
  readonly catalog?: BlobRef;
}

/** A merge that takes several steps: `output` answers for keys below `cursor`, and `inputs` for the rest. */
export interface Merge {
  readonly output: Run;
  readonly inputs: readonly Run[];
  readonly cursor: string;
}

/** A task's stored state is a list of these, newest first. */
export type Layer = Run | Merge;

export interface CatalogEntry extends FileRef {
  /** Left out where the run is one file. */
  readonly lastKey?: string;
}

/** Yields pages in key order. */
export type PageSource = AsyncIterator<Page> | Iterator<Page>;

export function isMerge(layer: Layer): layer is Merge {
  return 'cursor' in layer;
}

/** Each run that a read consults, with the lowest key it answers for. */
export function segmentsOf(layers: readonly Layer[]): { run: Run; from: string }[] {
  return layers.flatMap((layer) =>
    isMerge(layer)
      ? [{ run: layer.output, from: '' }, ...layer.inputs.map((run) => ({ run, from: layer.cursor }))]
      : [{ run: layer, from: '' }],
  );
}

export class RunReader {
  readonly #blobs: BlobReader;
  readonly #cache: StoreCache;

  constructor(blobs: BlobReader, cache: StoreCache) {
    this.#blobs = blobs;
    this.#cache = cache;
  }

  async filesOf({ file, catalog }: Run): Promise<readonly CatalogEntry[]> {
    if (!catalog) return file ? [file] : [];
    const name = `${this.#blobs.scope}/${catalog.id}`;
    const cached = this.#cache.get(name);
    if (cached) return cached as CatalogEntry[];
    const content = unpack(await this.#blobs.read(catalog), `The state catalog ${name}`);
    const files = JSON.parse(content.toString()) as CatalogEntry[];
    this.#cache.set(name, files, { size: 3 * content.length });
    return files;
  }

  /** Every blob that these layers need. */
  async blobsOf(layers: readonly Layer[]): Promise<BlobRef[]> {
    const runs = segmentsOf(layers).map(({ run }) => run);
    const files = await inParallel(runs, (run) => this.filesOf(run));
    return [...runs.flatMap((run) => run.catalog ?? []), ...files.flat()];
  }

  async lookUp(run: Run, wanted: readonly Wanted[]): Promise<Entry[]> {
    const files = await this.filesOf(run);
    const byFile = new Map<FileRef, Wanted[]>();
    for (const one of wanted) {
      const file = files[fileOf(files, one[0])];
      if (file) byFile.get(file)?.push(one) ?? byFile.set(file, [one]);
    }
    return (await inParallel([...byFile], ([file, keys]) => this.#open(file).lookUp(keys), 8)).flat();
  }

  async lookUpGroups(run: Run, wanted: readonly Wanted[], large: Set<string>): Promise<Entry[]> {
    const files = await this.filesOf(run);
    const shares = files.map((file) => ({ file, groups: [] as Wanted[] }));
    for (const one of wanted) {
      let at = fileOf(files, one[0]);
      do shares[at]?.groups.push(one);
      while (files[at++]?.lastKey?.startsWith(one[0]));
    }
    const found: Entry[] = [];
    const asked = shares.filter(({ groups }) => groups.length > 0);
    await inParallel(asked, ({ file, groups }) => this.#open(file).lookUpGroups(groups, found, large), 8);
    return found;
  }

  async *pagesFrom(run: Run, from: string): AsyncGenerator<Page> {
    const files = await this.filesOf(run);
    for (const file of files.slice(fileOf(files, from))) {
      for await (const page of this.#open(file).pagesFrom(from)) {
        yield (page[0] as string) < from ? page.slice(seek(page, from)) : page;
      }
    }
  }

  #open(file: FileRef): FileReader {
    return new FileReader(file, this.#blobs, this.#cache);
  }
}

function fileOf(files: readonly CatalogEntry[], key: string): number {
  return countBelow(files.length, (index) => files[index]?.lastKey ?? key, key);
}

/** Merges sorted sources. Where several hold a key, the first source wins. */
export class MergedEntries {
  readonly #heads: { source: PageSource; page: Page; at: number; isDone: boolean }[];

  constructor(sources: readonly PageSource[]) {
    this.#heads = sources.map((source) => ({ source, page: [], at: 0, isDone: false }));
  }

  /** Passes entries to `take` until it declines one, whose key is returned, or until there are no more. */
  async drain(take: (entry: Entry) => boolean): Promise<string | undefined> {
    for (;;) {
      if (this.#heads.some((head) => !head.isDone && head.at >= head.page.length)) await this.#refill();
      let key: string | undefined;
      let text = '';
      for (const { page, at } of this.#heads) {
        const candidate = page[at];
        if (candidate === undefined || (key !== undefined && candidate >= key)) continue;
        key = candidate;
        text = page[at + 1] as string;
      }
      if (key === undefined || !take([key, text])) return key;
      for (const head of this.#heads) if (head.page[head.at] === key) head.at += 2;
    }
  }

  async #refill(): Promise<void> {
    await inParallel(this.#heads, async (head) => {
      while (!head.isDone && head.at >= head.page.length) {
        const next = await head.source.next();
        Object.assign(head, next.done ? { isDone: true } : { page: next.value, at: 0 });
      }
    });
  }
}
