import { inParallel } from '../calls.js';
import { unpack } from '../envelope.js';
import type { BlobReader, BlobRef } from './blobs.js';
import { FileReader, type FileRef, type StoreCache } from './file.js';
import type { HashedPage } from './hashed-page.js';
import type { PagePart } from './merge.js';
import { countBelow } from './page.js';
import type { Level, Search } from './search.js';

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

export function isMerge(layer: Layer): layer is Merge {
  return 'cursor' in layer;
}

/** Each run that a read consults, newest first, with the lowest key it answers for. */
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

  /** All the run's entries, if it is one file that this container wrote and still has. */
  written({ file }: Run): HashedPage | undefined {
    return file && this.open(file).written;
  }

  async lookUp(run: Run, searches: readonly Search[], level: Level): Promise<void> {
    const files = await this.filesOf(run);
    const bounds = boundsOf(files);
    const shares = files.map((file) => ({ file, share: [] as Search[] }));
    for (const search of searches) {
      if (!search.needs(level)) continue;
      let at = countBelow(bounds, search.key);
      do shares[at]?.share.push(search);
      while (at < bounds.length && search.goesPast(bounds[at++] as string));
    }
    const asked = shares.filter(({ share }) => share.length > 0);
    await inParallel(asked, ({ file, share }) => this.open(file).lookUp(share, level), 8);
  }

  async *pagesFrom(run: Run, from: string): AsyncGenerator<PagePart> {
    for (const file of await this.#filesFrom(run, from)) yield* this.open(file).pagesFrom(from);
  }

  async *pagesToMerge(run: Run, from: string): AsyncGenerator<PagePart> {
    for (const file of await this.#filesFrom(run, from)) yield* this.open(file).pagesToMerge(from);
  }

  open(file: FileRef): FileReader {
    return new FileReader(file, this.#blobs, this.#cache);
  }

  async #filesFrom(run: Run, from: string): Promise<readonly CatalogEntry[]> {
    const files = await this.filesOf(run);
    return files.slice(countBelow(boundsOf(files), from));
  }
}

/** The last key of each file, where a catalog gives it. */
function boundsOf(files: readonly CatalogEntry[]): string[] {
  return files.flatMap(({ lastKey }) => lastKey ?? []);
}
