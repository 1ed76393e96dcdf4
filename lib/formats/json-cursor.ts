import type { Span } from './span.js';

export type Scalar = string | number | boolean | null;

/** ASCII text as 32-bit words, low byte first. `mask` covers the bytes of the last word that count. */
export interface Literal {
  readonly words: readonly number[];
  readonly mask: number;
  readonly length: number;
}

const QUOTE = 0x22;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const NINE = 0x39;
const BACKSLASH = 0x5c;
/** A double holds this many digits exactly. Anything longer is left to the parser, which knows what to do. */
const LONGEST_NUMERAL = 15;
const TENS = Array.from({ length: LONGEST_NUMERAL }, (_, power) => Number(`1e${power}`));

export function literalOf(text: string): Literal {
  const padded = Buffer.alloc(4 * Math.ceil(text.length / 4));
  padded.write(text, 'latin1');
  const words = Array.from({ length: padded.length / 4 }, (_, index) => padded.readInt32LE(4 * index));
  return { words, mask: (-1 >>> (8 * (padded.length - text.length))) | 0, length: text.length };
}

const [NULL, TRUE, FALSE] = [literalOf('null'), literalOf('true'), literalOf('false')];

/** Reads the plainest JSON straight from bytes. For anything else, valid or not, it gives undefined or false. */
export class Cursor {
  view: DataView = new DataView(new ArrayBuffer(0));
  text = '';
  at = 0;

  moveTo({ view, text, start }: Span): void {
    this.view = view;
    this.text = text;
    this.at = start;
  }

  skip({ words, mask, length }: Literal): boolean {
    const { view, at } = this;
    const last = words.length - 1;
    for (let index = 0; index < last; index++) if (view.getInt32(at + 4 * index, true) !== words[index]) return false;
    if ((view.getInt32(at + 4 * last, true) & mask) !== words[last]) return false;
    this.at = at + length;
    return true;
  }

  scalar(): Scalar | undefined {
    const first = this.view.getUint8(this.at);
    if (first === QUOTE) return this.#string();
    if (first <= NINE) return this.#number(first === MINUS);
    return this.skip(NULL) ? null : this.skip(TRUE) ? true : this.skip(FALSE) ? false : undefined;
  }

  /** ASCII without escapes. */
  #string(): string | undefined {
    const { view } = this;
    const start = this.at + 1;
    let at = start;
    let stops: number;
    // Four bytes at a time: the top bit is set in the first that is a control, a quote, a backslash or not ASCII.
    for (; ; at += 4) {
      const word = view.getInt32(at, true);
      const quotes = ((word ^ 0x22222222) - 0x01010101) | 0;
      const backslashes = ((word ^ (BACKSLASH * 0x01010101)) - 0x01010101) | 0;
      stops = (word | (word - 0x20202020) | quotes | backslashes) & 0x80808080;
      if (stops !== 0) break;
    }
    at += (31 - Math.clz32(stops & -stops)) >> 3;
    if (view.getUint8(at) !== QUOTE) return undefined;
    this.at = at + 1;
    return this.text.slice(start, at);
  }

  /** Stops before an exponent, where whatever is expected next will not be found. */
  #number(isNegative: boolean): number | undefined {
    const { view } = this;
    const start = isNegative ? this.at + 1 : this.at;
    let at = start;
    let point = -1;
    let digits = 0;
    for (; ; at++) {
      const code = view.getUint8(at);
      if (code >= ZERO && code <= NINE) digits = digits * 10 + (code - ZERO);
      else if (code === POINT && point < 0) point = at;
      else break;
    }
    const wholeLength = (point < 0 ? at : point) - start;
    if (wholeLength === 0 || point === at - 1 || at - start > LONGEST_NUMERAL) return undefined;
    if (wholeLength > 1 && view.getUint8(start) === ZERO) return undefined;
    this.at = at;
    // Both numbers are exact, so the quotient is rounded as the numeral would be.
    const size = point < 0 ? digits : digits / (TENS[at - point - 1] as number);
    return isNegative ? -size : size;
  }
}
