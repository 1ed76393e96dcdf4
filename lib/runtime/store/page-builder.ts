import { sortKeys } from './order.js';
import { EMPTY_PAGE, linesOf, Page } from './page.js';

/** Up to this many bytes, a loop copies faster than a call does. */
const SHORT_COPY = 48;

/** Makes a page of entries of other pages, which must come in key order. */
export class PageBuilder {
  #bytes: Buffer;
  #size = 0;
  readonly #lines = [0];
  /** Neighbours are copied together. These bytes of `#source` are counted in `#size` but not copied yet. */
  #source = EMPTY_PAGE.bytes;
  #start = 0;
  #end = 0;

  constructor(expectedSize: number) {
    this.#bytes = Buffer.allocUnsafe(expectedSize);
  }

  add({ bytes, lines }: Page, at: number): void {
    const start = lines[2 * at] as number;
    if (start !== this.#end || bytes !== this.#source) {
      this.#copy();
      this.#source = bytes;
      this.#start = start;
    }
    this.#end = lines[2 * at + 2] as number;
    this.#lines.push(this.#size + (lines[2 * at + 1] as number) - start);
    this.#size += this.#end - start;
    this.#lines.push(this.#size);
  }

  finish(): Page {
    this.#copy();
    const isWasteful = this.#bytes.length > 1.5 * this.#size;
    return new Page(isWasteful ? Buffer.from(this.#bytes.subarray(0, this.#size)) : this.#bytes, this.#lines);
  }

  #copy(): void {
    if (this.#size > this.#bytes.length) this.#bytes = Buffer.concat([this.#bytes], Math.ceil(1.25 * this.#size));
    const source = this.#source;
    const target = this.#bytes;
    const start = this.#start;
    const length = this.#end - start;
    const to = this.#size - length;
    if (length > SHORT_COPY) target.set(new Uint8Array(source.buffer, source.byteOffset + start, length), to);
    else for (let offset = 0; offset < length; offset++) target[to + offset] = source[start + offset] as number;
  }
}

export function sortedPageOf(entries: ReadonlyMap<string, string>): Page {
  const parts: string[] = [];
  entries.forEach((text, key) => {
    parts.push(key, text);
  });
  parts.push('');
  const joined = parts.join('\n');
  const bytes = Buffer.from(joined);
  const unsorted = bytes.length === joined.length ? new Page(bytes, linesOf(joined)) : new Page(bytes);
  if (unsorted.lines.length !== parts.length)
    throw new Error('A cell holds a line break. This is a fault in Millrace.');
  const starts: number[] = [];
  for (let at = 0; at < unsorted.count; at++) starts.push(unsorted.startOf(at));
  const builder = new PageBuilder(bytes.length);
  for (const at of sortKeys(bytes, starts)) builder.add(unsorted, at);
  return builder.finish();
}
