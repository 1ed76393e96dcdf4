import { StoredDataError } from '../../errors.js';
import { hasOwnField, type Json } from '../../values/json-form.js';
import { splitHeader, withHeader } from '../envelope.js';

// A run of JSON values, several times quicker to write than their text, and shorter.
//
// It is a header, the codes, and then all strings end to end. A value's code is one of the tags below and what that
// calls for. A count takes seven bits a byte, the lowest first, and a byte's top bit says that another follows.

const NULL = 0;
const FALSE = 1;
const TRUE = 2;
/** Then the number, as a count. */
const NATURAL = 3;
/** Then the number without its sign, as a count. */
const NEGATIVE = 4;
/** Then eight bytes, little-endian. */
const DOUBLE = 5;
/** Then a count of its UTF-16 units. */
const STRING = 6;
/** Then a count, and that many values. */
const ARRAY = 7;
/** Then for each field its name's place in the header, counted from 1, and its value. Then `END_OF_FIELDS`. */
const OBJECT = 8;
const END_OF_FIELDS = 0;

const LARGEST_COUNT = 2 ** 31 - 1;
const LONGEST_CODE = 9;
const BEYOND_LATIN1 = /[\u0100-\uffff]/;

type Encoding = 'latin1' | 'utf8' | 'utf16le';

interface Header {
  readonly names: readonly string[];
  readonly codeBytes: number;
  readonly stringBytes: number;
  readonly encoding: Encoding;
}

export class TapeWriter {
  readonly #names: string[] = [];
  readonly #placeOfName = new Map<string, number>();
  #lastPlace = 0;
  #codes = Buffer.allocUnsafe(1024);
  #end = 0;
  #strings = '';

  write(value: Json): void {
    if (typeof value === 'string') {
      this.#code(STRING, value.length);
      this.#strings += value;
    } else if (typeof value === 'number') this.#number(value);
    else if (typeof value === 'boolean') this.#count(value ? TRUE : FALSE);
    else if (value === null) this.#count(NULL);
    else if (Array.isArray(value)) {
      this.#code(ARRAY, value.length);
      for (const element of value) this.write(element);
    } else this.#object(value);
  }

  /** To be joined in this order. */
  parts(): Buffer[] {
    const encoding = encodingOf(this.#strings);
    const strings = Buffer.from(this.#strings, encoding);
    const header: Header = { names: this.#names, codeBytes: this.#end, stringBytes: strings.length, encoding };
    return [withHeader(header), this.#codes.subarray(0, this.#end), strings];
  }

  #number(value: number): void {
    const size = Math.abs(value);
    if (size <= LARGEST_COUNT && Number.isInteger(size)) this.#code(value < 0 ? NEGATIVE : NATURAL, size);
    else {
      this.#count(DOUBLE);
      this.#end = this.#codes.writeDoubleLE(value, this.#end);
    }
  }

  #object(fields: Record<string, Json>): void {
    this.#count(OBJECT);
    for (const name in fields) {
      const field = fields[name];
      if (field === undefined || !hasOwnField(fields, name)) continue;
      // Like rows name their fields in the same order, so it is mostly the next.
      this.#lastPlace = this.#names[this.#lastPlace] === name ? this.#lastPlace + 1 : this.#placeOf(name);
      this.#count(this.#lastPlace);
      this.write(field);
    }
    this.#count(END_OF_FIELDS);
  }

  #placeOf(name: string): number {
    const known = this.#placeOfName.get(name);
    if (known !== undefined) return known;
    this.#placeOfName.set(name, this.#names.push(name));
    return this.#names.length;
  }

  #code(tag: number, count: number): void {
    this.#count(tag);
    this.#count(count);
  }

  /** Leaves room for a double after a tag. */
  #count(count: number): void {
    let end = this.#end;
    if (end + LONGEST_CODE > this.#codes.length) this.#codes = Buffer.concat([this.#codes], 4 * this.#codes.length);
    const codes = this.#codes;
    let rest = count | 0;
    for (; rest > 0x7f; rest >>= 7) codes[end++] = rest | 0x80;
    codes[end] = rest;
    this.#end = end + 1;
  }
}

export class TapeReader {
  readonly #names: readonly string[];
  readonly #codes: Buffer;
  readonly #strings: string;
  #inCodes = 0;
  #inStrings = 0;

  constructor(tape: Buffer) {
    const [{ names, codeBytes, stringBytes, encoding }, body] = splitHeader<Header>(tape);
    if (body.length !== codeBytes + stringBytes) throw damaged();
    this.#names = names;
    this.#codes = body.subarray(0, codeBytes);
    this.#strings = body.toString(encoding, codeBytes);
  }

  get isAtEnd(): boolean {
    return this.#inCodes === this.#codes.length;
  }

  read(): Json {
    switch (this.#count()) {
      case NULL:
        return null;
      case FALSE:
        return false;
      case TRUE:
        return true;
      case NATURAL:
        return this.#count();
      case NEGATIVE:
        return -this.#count();
      case DOUBLE:
        this.#inCodes += 8;
        return this.#codes.readDoubleLE(this.#inCodes - 8);
      case STRING: {
        const start = this.#inStrings;
        this.#inStrings += this.#count();
        return this.#strings.slice(start, this.#inStrings);
      }
      case ARRAY:
        return Array.from({ length: this.#count() }, () => this.read());
      case OBJECT:
        return this.#object();
      default:
        throw damaged();
    }
  }

  #object(): Json {
    const fields: [string, Json][] = [];
    for (let place = this.#count(); place !== END_OF_FIELDS; place = this.#count())
      fields.push([this.#names[place - 1] as string, this.read()]);
    return Object.fromEntries(fields);
  }

  #count(): number {
    let count = 0;
    for (let shift = 0; ; shift += 7) {
      const byte = this.#codes[this.#inCodes++];
      if (byte === undefined) throw damaged();
      count |= (byte & 0x7f) << shift;
      if (byte <= 0x7f) return count;
    }
  }
}

/** Latin-1 is a plain copy, and UTF-8 cannot hold half a surrogate pair. */
function encodingOf(text: string): Encoding {
  if (!BEYOND_LATIN1.test(text)) return 'latin1';
  return text.isWellFormed() ? 'utf8' : 'utf16le';
}

function damaged(): StoredDataError {
  return new StoredDataError('The rows of an outbox are damaged. Restore the job from a checkpoint.');
}
