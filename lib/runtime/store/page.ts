import { compareKeys, LINE_BREAK } from './order.js';

/** A cell's key and its encoded value. Neither holds a line break. */
export type Entry = readonly [key: string, text: string];

/** The text of a deleted cell, which hides older values until a merge reaches the oldest run. */
export const DELETED = '';

/** Entries in key order, as a line of UTF-8 for each key and each text. Only what is asked for becomes a string. */
export class Page {
  readonly bytes: Buffer;
  readonly view: DataView;
  /** Where each line starts in `bytes`, and where the last one ends. */
  readonly lines: readonly number[];
  readonly count: number;

  constructor(bytes: Buffer, lines: readonly number[] = linesOf(bytes.toString('latin1'))) {
    this.bytes = bytes;
    this.view = viewOf(bytes);
    this.lines = lines;
    this.count = lines.length >> 1;
  }

  get size(): number {
    return this.startOf(this.count) - this.startOf(0);
  }

  /** Roughly what it keeps alive. */
  get memory(): number {
    return this.bytes.length + 8 * this.lines.length + 200;
  }

  startOf(at: number): number {
    return this.lines[2 * at] as number;
  }

  sizeAt(at: number): number {
    return this.startOf(at + 1) - this.startOf(at);
  }

  keyAt(at: number): string {
    return this.#line(2 * at);
  }

  textAt(at: number): string {
    return this.#line(2 * at + 1);
  }

  isDeletedAt(at: number): boolean {
    return this.bytes[this.lines[2 * at + 1] as number] === LINE_BREAK;
  }

  hasDeletions(): boolean {
    for (let at = 0; at < this.count; at++) if (this.isDeletedAt(at)) return true;
    return false;
  }

  /** The bytes of these entries. */
  content(first = 0, end = this.count): Buffer {
    return this.bytes.subarray(this.startOf(first), this.startOf(end));
  }

  slice(first: number, end = this.count): Page {
    return first === 0 && end === this.count ? this : new Page(this.bytes, this.lines.slice(2 * first, 2 * end + 1));
  }

  /** Where a stretch from `first` on ends once it has `size` bytes, or the entries do. */
  endOfStretch(first: number, size: number): number {
    let end = first + 1;
    while (end < this.count && this.startOf(end) - this.startOf(first) < size) end++;
    return end;
  }

  /** The place of the first entry at or after `key`. */
  seek(key: string): number {
    let low = 0;
    for (let high = this.count; low < high; ) {
      const middle = (low + high) >>> 1;
      if (this.compareAt(middle, key) < 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  compareAt(at: number, key: string): number {
    const { bytes } = this;
    const start = this.startOf(at);
    const length = (this.lines[2 * at + 1] as number) - 1 - start;
    for (let offset = 0, shared = Math.min(length, key.length); offset < shared; offset++) {
      const code = key.charCodeAt(offset);
      if (code >= 0x80) return compareStrings(this.keyAt(at), key);
      const difference = (bytes[start + offset] as number) - code;
      if (difference !== 0) return difference;
    }
    return length - key.length;
  }

  compareWith(at: number, other: Page, otherAt: number): number {
    return compareKeys(this.bytes, this.startOf(at), other.bytes, other.startOf(otherAt));
  }

  startsWithAt(at: number, prefix: string): boolean {
    const start = this.startOf(at);
    for (let offset = 0; offset < prefix.length; offset++) {
      const code = prefix.charCodeAt(offset);
      if (code >= 0x80) return this.keyAt(at).startsWith(prefix);
      if (this.bytes[start + offset] !== code) return false;
    }
    return true;
  }

  #line(number: number): string {
    const start = this.lines[number] as number;
    const end = (this.lines[number + 1] as number) - 1;
    // Spares the commonest text, a timer's, a call into Node.
    if (end - start === 1) return String.fromCharCode(this.bytes[start] as number);
    return this.bytes.toString(undefined, start, end);
  }
}

export const EMPTY_PAGE = new Page(Buffer.alloc(0));

/** `text` has a character for each byte. Searching it is several times faster than searching a buffer. */
export function linesOf(text: string): number[] {
  const lines = [0];
  for (let end = text.indexOf('\n'); end >= 0; end = text.indexOf('\n', end + 1)) lines.push(end + 1);
  return lines;
}

export function viewOf({ buffer, byteOffset, length }: Buffer): DataView {
  return new DataView(buffer, byteOffset, length);
}

export function sizeOf(entry: Entry): number {
  return entry[0].length + entry[1].length + 2;
}

/** How many of the sorted keys are below `key`. */
export function countBelow(keys: readonly string[], key: string): number {
  let low = 0;
  for (let high = keys.length; low < high; ) {
    const middle = (low + high) >>> 1;
    if ((keys[middle] as string) < key) low = middle + 1;
    else high = middle;
  }
  return low;
}

function compareStrings(one: string, other: string): number {
  return one < other ? -1 : Number(one > other);
}
