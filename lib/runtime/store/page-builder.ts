import { sortKeys } from './order.js';
import { EMPTY_PAGE, linesOf, Page, viewOf } from './page.js';

/** Up to this many bytes, a loop copies faster than a call does. */
const SHORT_COPY = 400;

/** Makes a page of entries of other pages, which must come in key order. */
export class PageBuilder {
  #bytes: Buffer;
  #view: DataView;
  #size = 0;
  readonly #lines = [0];
  /** Neighbours are copied together. These bytes of `#source` are counted in `#size` but not copied yet. */
  #source = EMPTY_PAGE;
  #start = 0;
  #end = 0;

  constructor(expectedSize: number) {
    this.#bytes = Buffer.allocUnsafe(expectedSize);
    this.#view = viewOf(this.#bytes);
  }

  add(page: Page, at: number): void {
    const { lines } = page;
    const start = lines[2 * at] as number;
    if (start !== this.#end || page !== this.#source) {
      this.#copy();
      this.#source = page;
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
    if (this.#size > this.#bytes.length) {
      this.#bytes = Buffer.concat([this.#bytes], Math.ceil(1.25 * this.#size));
      this.#view = viewOf(this.#bytes);
    }
    const end = this.#end;
    let from = this.#start;
    let to = this.#size - (end - from);
    if (end - from > SHORT_COPY) {
      this.#source.bytes.copy(this.#bytes, to, from, end);
      return;
    }
    const source = this.#source.view;
    const target = this.#view;
    for (; from + 4 <= end; from += 4, to += 4) target.setInt32(to, source.getInt32(from, true), true);
    for (; from < end; from++, to++) target.setUint8(to, source.getUint8(from));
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
