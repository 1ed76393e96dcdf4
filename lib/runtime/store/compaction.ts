import { pack } from '../envelope.js';
import type { Tuning } from '../tuning.js';
import type { Blobs } from './blobs.js';
import { HashedPage } from './hashed-page.js';
import { MergedEntries } from './merge.js';
import { packFile } from './pack-file.js';
import { PageBuilder } from './page-builder.js';
import { type CatalogEntry, isMerge, type Layer, type Merge, type Run, type RunReader } from './runs.js';

/** Runs of like size are merged once there are this many, so a byte is rewritten once per fourfold growth. */
const FAN_IN = 4;
/** Merge work allowed for each byte written. It exceeds the number of sizes, so merging keeps up. */
const WORK_PER_BYTE = 12;
/** Runs up to this size stay in the cache as they are written: they are the most read, and the soonest merged. */
const CACHE_SHARE_OF_RUN = 1 / 8;

/** Writes runs and merges them, doing work in proportion to what a step wrote and never to all the state. */
export class Compactor {
  readonly #blobs: Blobs;
  readonly #reader: RunReader;
  readonly #tuning: Tuning;
  readonly #version: number;

  constructor(blobs: Blobs, reader: RunReader, tuning: Tuning, version: number) {
    this.#blobs = blobs;
    this.#reader = reader;
    this.#tuning = tuning;
    this.#version = version;
  }

  /** Puts sorted entries on top of the layers. */
  async add(layers: readonly Layer[], entries: HashedPage): Promise<Layer[]> {
    const run = await this.#append({ size: 0 }, entries, true, entries.page.size);
    const result: Layer[] = [run, ...layers];
    for (let budget = Math.max(this.#tuning.fileBytes, WORK_PER_BYTE * run.size); budget > 0; ) {
      const at = nextMerge(result);
      if (at === undefined) break;
      const { layer, work } = await this.#advance(result[at] as Merge, at === result.length - 1);
      result.splice(at, 1, ...(isMerge(layer) || layer.size > 0 ? [layer] : []));
      budget -= work;
    }
    return result;
  }

  /** For a run that the next head will not name. */
  async discard(run: Run): Promise<void> {
    for (const file of await this.#reader.filesOf(run)) {
      this.#blobs.discard(file);
      this.#reader.open(file).forget();
    }
    if (run.catalog) this.#blobs.discard(run.catalog);
  }

  async #advance(merge: Merge, isOldest: boolean): Promise<{ layer: Layer; work: number }> {
    const { fileBytes, pageBytes } = this.#tuning;
    const inputSize = merge.inputs.reduce((size, run) => size + run.size, 0);
    const builder = new PageBuilder(Math.min(inputSize, fileBytes + pageBytes));
    let work = 0;
    const sources = merge.inputs.map((run) => this.#reader.pagesToMerge(run, merge.cursor));
    const cursor = await new MergedEntries(sources).drainPlaces((page, at) => {
      if (work >= fileBytes) return false;
      work += page.sizeAt(at);
      if (!isOldest || !page.isDeletedAt(at)) builder.add(page, at);
      return true;
    });
    const output = await this.#append(merge.output, new HashedPage(builder.finish()), cursor === undefined, inputSize);
    if (cursor !== undefined) return { layer: { ...merge, output, cursor }, work };
    for (const run of merge.inputs) await this.discard(run);
    return { layer: output, work };
  }

  /** `fullSize` is the most that the run will come to. */
  async #append(run: Run, entries: HashedPage, isLast: boolean, fullSize: number): Promise<Run> {
    const { page } = entries;
    if (page.count === 0) return run;
    const { fileBytes, pageBytes, cacheBytes } = this.#tuning;
    const files = [...(await this.#reader.filesOf(run))];
    for (let first = 0, end = 0; first < page.count; first = end) {
      end = page.endOfStretch(first, fileBytes);
      const part = end - first === page.count ? entries : new HashedPage(page.slice(first, end));
      const { bytes, indexAt } = packFile(part, pageBytes);
      const file = { ...this.#blobs.add(this.#version, bytes), indexAt, lastKey: page.keyAt(end - 1) };
      if (part === entries && fullSize <= CACHE_SHARE_OF_RUN * cacheBytes) this.#reader.open(file).remember(part);
      files.push(file);
    }
    if (run.catalog) this.#blobs.discard(run.catalog);
    const size = run.size + page.size;
    if (files.length > 1 || !isLast)
      return { size, catalog: this.#blobs.add(this.#version, pack(JSON.stringify(files))) };
    const { lastKey: _, ...file } = files[0] as CatalogEntry;
    return { size, file };
  }
}

/** The place of the newest merge to work on, starting one in `layers` if runs of like size have piled up. */
function nextMerge(layers: Layer[]): number | undefined {
  for (let first = 0; first < layers.length; first++) {
    if (isMerge(layers[first] as Layer)) return first;
    const inputs: Run[] = [];
    for (const layer of layers.slice(first)) {
      if (isMerge(layer) || (inputs.length > 0 && layer.size > 2 * Math.max(...inputs.map((run) => run.size)))) break;
      inputs.push(layer);
    }
    if (inputs.length < FAN_IN) continue;
    layers.splice(first, inputs.length, { output: { size: 0 }, inputs, cursor: '' });
    return first;
  }
  return undefined;
}
