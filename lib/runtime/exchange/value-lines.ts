import { reading } from '../../errors.js';
import { checkNesting, encodeValue } from '../../values/codec.js';

const FIRST_CAPACITY = 1024;
const LINE_BREAK = 0x0a;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const COMMA = 0x2c;
const ZERO = 0x30;
const BILLION = 1e9;
const MOST_DIGITS = 17;

/**
 * Values as `encodeValue` gives them, a line of UTF-8 for each. Plain data is written straight into one buffer,
 * which takes a fraction of the time of JSON.stringify and leaves the collector nothing to carry through the step.
 */
export class ValueLines {
  #bytes = Buffer.allocUnsafe(FIRST_CAPACITY);
  #size = 0;
  /** Where each line starts, and where the last one ends. */
  readonly #starts = [0];

  /** Like `encodeValue` it may throw, and has then added nothing. */
  add(value: unknown): void {
    this.#rewind();
    reading(() => this.#value(value, 0));
    this.#byte(LINE_BREAK);
    this.#starts.push(this.#size);
  }

  truncate(count: number): void {
    this.#starts.length = count + 1;
  }

  /** These lines, of which there is at least one. */
  bytesOf(numbers: readonly number[]): Buffer {
    const starts = this.#starts;
    const first = numbers[0] as number;
    if (numbers.every((number, index) => number === first + index))
      return this.#bytes.subarray(starts[first], starts[first + numbers.length]);
    // They are gathered in the room behind the last line, since copying within a buffer needs no views.
    const from = this.#rewind();
    for (const number of numbers) {
      const start = starts[number] as number;
      const end = starts[number + 1] as number;
      this.#roomFor(end - start).copyWithin(this.#size, start, end);
      this.#size += end - start;
    }
    return Buffer.from(this.#bytes.subarray(from, this.#size));
  }

  /** Gives up whatever follows the last line. */
  #rewind(): number {
    this.#size = this.#starts[this.#starts.length - 1] as number;
    return this.#size;
  }

  #value(value: unknown, depth: number): void {
    if (typeof value === 'string') this.#string(value);
    else if (Number.isSafeInteger(value) && !Object.is(value, -0)) this.#integer(value as number);
    else if (value === null || typeof value === 'boolean') this.#ascii(String(value));
    else if (Array.isArray(value)) this.#array(value, depth);
    else if (isOrdinaryRecord(value)) this.#record(value, depth);
    else this.#text(encodeValue(value, -depth));
  }

  #array(items: readonly unknown[], depth: number): void {
    checkNesting(depth);
    this.#byte(0x5b);
    for (let index = 0; index < items.length; index++) {
      if (index > 0) this.#byte(COMMA);
      this.#value(items[index], depth + 1);
    }
    this.#byte(0x5d);
  }

  #record(record: Record<string, unknown>, depth: number): void {
    checkNesting(depth);
    this.#byte(0x7b);
    const names = Object.keys(record);
    for (let index = 0; index < names.length; index++) {
      const name = names[index] as string;
      if (index > 0) this.#byte(COMMA);
      this.#string(name);
      this.#byte(0x3a);
      this.#value(record[name], depth + 1);
    }
    this.#byte(0x7d);
  }

  #string(text: string): void {
    const { length } = text;
    const bytes = this.#roomFor(length + 2);
    let at = this.#size;
    bytes[at++] = QUOTE;
    for (let index = 0; index < length; index++) {
      const code = text.charCodeAt(index);
      if (code < 0x20 || code > 0x7f || code === QUOTE || code === BACKSLASH) {
        this.#text(JSON.stringify(text));
        return;
      }
      bytes[at++] = code;
    }
    bytes[at++] = QUOTE;
    this.#size = at;
  }

  /** In two halves, so that each digit takes only 32-bit arithmetic. */
  #integer(number: number): void {
    this.#roomFor(MOST_DIGITS);
    if (number < 0) this.#byte(0x2d);
    const magnitude = Math.abs(number);
    if (magnitude < BILLION) {
      this.#digits(magnitude | 0, 1);
      return;
    }
    const low = magnitude % BILLION;
    this.#digits(((magnitude - low) / BILLION) | 0, 1);
    this.#digits(low | 0, 9);
  }

  #digits(number: number, fewest: number): void {
    let count = 1;
    for (let bound = 10; count < 9 && number >= bound; bound *= 10) count++;
    const bytes = this.#bytes;
    const start = this.#size;
    this.#size += Math.max(count, fewest);
    for (let at = this.#size - 1, rest = number; at >= start; at--) {
      const tens = (rest / 10) | 0;
      bytes[at] = ZERO + rest - tens * 10;
      rest = tens;
    }
  }

  #ascii(text: string): void {
    for (let index = 0; index < text.length; index++) this.#byte(text.charCodeAt(index));
  }

  #text(text: string): void {
    const bytes = this.#roomFor(3 * text.length);
    this.#size += bytes.write(text, this.#size);
  }

  #byte(byte: number): void {
    this.#roomFor(1)[this.#size++] = byte;
  }

  #roomFor(more: number): Buffer {
    if (this.#size + more > this.#bytes.length) this.#grow(more);
    return this.#bytes;
  }

  #grow(more: number): void {
    const larger = Buffer.allocUnsafe(2 * (this.#size + more));
    this.#bytes.copy(larger, 0, 0, this.#size);
    this.#bytes = larger;
  }
}

/** Whether JSON holds the object itself, whatever its fields are. */
function isOrdinaryRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && Object.getPrototypeOf(value) === Object.prototype && !('$' in (value as object));
}
