import { Cursor, type Literal, literalOf } from './json-cursor.js';
import type { Span } from './span.js';

/** An object's fields in order, with the exact text around their values. */
export interface Layout {
  readonly members: readonly Member[];
  readonly closing: Literal;
}

export interface Member {
  readonly name: string;
  readonly opening: Literal;
  /** Where the value is an object. */
  readonly layout: Layout | undefined;
}

/** Gives undefined unless the text fits its layout exactly. */
export type LayoutReader<T> = (cursor: Cursor) => T | undefined;

/** Printable ASCII that JSON does not escape. */
const PLAIN_NAME = /^(?!__proto__$)[ !#-[\]-~]{1,64}$/;
const LINE_FEED = 0x0a;

const MOST_LAYOUTS = 8;
const MOST_MEMBERS = 128;
const MISSES_FOR_A_LESSON = 50;
const HOPELESS_MISSES = 2000;

/**
 * Most streams repeat a few layouts of fields, and a record that fits one is read several times faster than by
 * JSON.parse. Whatever does not, as with an array or an escape, is left to the parser.
 */
export class Layouts<T> {
  readonly #readerOf: (layout: Layout) => LayoutReader<T> | undefined;
  /** Those that fit often move to the front. */
  readonly #readers: LayoutReader<T>[] = [];
  readonly #cursor = new Cursor();
  #misses = 0;
  #credit = HOPELESS_MISSES;

  constructor(readerOf: (layout: Layout) => LayoutReader<T> | undefined) {
    this.#readerOf = readerOf;
  }

  /** False once misses far outnumber hits. */
  get isWorthTrying(): boolean {
    return this.#credit > 0;
  }

  read(span: Span): T | undefined {
    const readers = this.#readers;
    for (let place = 0; place < readers.length; place++) {
      const reader = readers[place] as LayoutReader<T>;
      const value = this.#readWith(reader, span);
      if (value === undefined) continue;
      if (place > 0) {
        readers[place] = readers[place - 1] as LayoutReader<T>;
        readers[place - 1] = reader;
      }
      if (this.#credit < 100 * HOPELESS_MISSES) this.#credit++;
      return value;
    }
    this.#credit--;
    if (this.#misses++ % MISSES_FOR_A_LESSON === 0 && readers.length < MOST_LAYOUTS) this.#learn(span);
    return undefined;
  }

  #readWith(reader: LayoutReader<T>, span: Span): T | undefined {
    const cursor = this.#cursor;
    cursor.moveTo(span);
    const value = reader(cursor);
    // This also turns away a record that was completed from the one after it.
    const left = span.end - cursor.at;
    return left === 0 || (left === 1 && span.view.getUint8(cursor.at) === LINE_FEED) ? value : undefined;
  }

  #learn(span: Span): void {
    let value: unknown;
    try {
      value = JSON.parse(span.text.slice(span.start, span.end));
    } catch {
      return;
    }
    // As JavaScript writes JSON, and as Python does.
    for (const space of ['', ' ']) {
      const layout = layoutOf(value, space, { members: 0 });
      const reader = layout && this.#readerOf(layout);
      if (!reader || this.#readWith(reader, span) === undefined) continue;
      this.#readers.push(reader);
      return;
    }
  }
}

/** Reads as JSON.parse would. */
export function objectReaderOf({ members, closing }: Layout): LayoutReader<Record<string, unknown>> {
  const blank = Object.fromEntries(members.map(({ name }) => [name, null]));
  const fields = members.map(({ name, opening, layout }) => ({
    name,
    opening,
    read: layout && objectReaderOf(layout),
  }));
  return (cursor) => {
    const record: Record<string, unknown> = { ...blank };
    for (let index = 0; index < fields.length; index++) {
      const { name, opening, read } = fields[index] as (typeof fields)[number];
      if (!cursor.skip(opening)) return undefined;
      const value = read ? read(cursor) : cursor.scalar();
      if (value === undefined) return undefined;
      record[name] = value;
    }
    return cursor.skip(closing) ? record : undefined;
  };
}

function layoutOf(value: unknown, space: string, used: { members: number }): Layout | undefined {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return undefined;
  const members: Member[] = [];
  for (const [name, field] of Object.entries(value)) {
    if (++used.members > MOST_MEMBERS || !PLAIN_NAME.test(name)) return undefined;
    const isNested = typeof field === 'object' && field !== null;
    const layout = isNested ? layoutOf(field, space, used) : undefined;
    if (isNested && !layout) return undefined;
    members.push({ name, opening: literalOf(`${members.length > 0 ? `,${space}` : '{'}"${name}":${space}`), layout });
  }
  return { members, closing: literalOf(members.length > 0 ? '}' : '{}') };
}
