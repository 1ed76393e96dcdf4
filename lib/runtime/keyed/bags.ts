import type { BagChunk, BagNumber, Bags } from '../../operators/operator.js';
import { INLINE_BYTES } from '../../state/list.js';
import { decodeValue } from '../../values/codec.js';
import { type Revertible, stopForLoad, type Touch } from '../step/guard.js';
import { DELETED, type Entry } from '../store/page.js';
import type { Store } from '../store/store.js';
import { bagCell, keyPrefixOf } from './cells.js';

// These are classes since V8 puts literals that mostly outlive a collection among the old objects.
// There they would keep all that they point to alive for many steps.

/** One bag as a step knows it. */
class Bag {
  readonly keyText: string;
  readonly number: BagNumber;
  /** The key's other bag. */
  sibling: Bag | undefined = undefined;
  /** Undefined until it is loaded. */
  stored: readonly BagChunk[] | undefined = undefined;
  isWanted = false;
  /** The last chunk that this step added. */
  newest: NewChunk | undefined = undefined;

  constructor(keyText: string, number: BagNumber) {
    this.keyText = keyText;
    this.number = number;
  }

  /** What the names of its cells start with. */
  get prefix(): string {
    return bagCell(this.keyText, this.number);
  }
}

/** A chunk that this step is filling. Its values are decoded only if they are read. */
class NewChunk implements BagChunk {
  readonly bag: Bag;
  readonly earlier: NewChunk | undefined;
  readonly id: string;
  readonly addedAt: number;
  /** Its values, with commas between. */
  #text: string;
  #values: unknown[] | undefined = undefined;

  constructor(bag: Bag, id: string, addedAt: number, text: string) {
    this.bag = bag;
    this.earlier = bag.newest;
    this.id = id;
    this.addedAt = addedAt;
    this.#text = text;
  }

  get text(): string {
    return this.#text;
  }

  get values(): readonly unknown[] {
    this.#values ??= decodeValue(`[${this.#text}]`) as unknown[];
    return this.#values;
  }

  push(text: string): void {
    this.#text += `,${text}`;
    this.#values?.push(decodeValue(text));
  }

  cutTo(length: number): void {
    this.#text = this.#text.slice(0, length);
    this.#values = undefined;
  }
}

const NO_CHUNKS: readonly BagChunk[] = [];

/** The bags that one step works on. A chunk is one cell, which is written once and without reading anything. */
export class WorkingBags implements Bags, Revertible {
  readonly #store: Store;
  readonly #touch: Touch;
  readonly #now: number;
  readonly #earlierChunks: number;
  /** The first of each key's bags to be asked for. */
  readonly #byKey = new Map<string, Bag>();
  /** An event mostly reads one of its key's bags and adds to the other. */
  #last: Bag | undefined;
  readonly #chunks: NewChunk[] = [];
  readonly #dropped = new Set<string>();
  #savedChunks = 0;
  /** For what has changed since the savepoint, other than by a new chunk. */
  #undo: (() => void)[] = [];
  #wanted: Bag[] = [];
  #missing: Bag | undefined;

  constructor(store: Store, touch: Touch, now: number, chunkCount: number) {
    this.#store = store;
    this.#touch = touch;
    this.#now = now;
    this.#earlierChunks = chunkCount;
  }

  /** How many chunks the task has ever made. It numbers them. */
  get chunkCount(): number {
    return this.#earlierChunks + this.#chunks.length;
  }

  want(keyText: string, number: BagNumber): void {
    const bag = this.#bag(keyText, number);
    if (bag.isWanted) return;
    bag.isWanted = true;
    this.#wanted.push(bag);
  }

  read(keyText: string, number: BagNumber): readonly BagChunk[] {
    const bag = this.#bag(keyText, number);
    const stored = bag.stored ?? this.#miss(bag);
    const chunks = bag.newest ? stored.concat(upTo(bag.newest)) : stored;
    return this.#dropped.size === 0 ? chunks : chunks.filter(({ id }) => !this.#dropped.has(bag.prefix + id));
  }

  add(keyText: string, number: BagNumber, text: string): string | undefined {
    const bag = this.#bag(keyText, number);
    this.#touch.happened = true;
    const { newest } = bag;
    if (newest && newest.text.length + text.length <= INLINE_BYTES) {
      this.#extend(newest, text);
      return undefined;
    }
    bag.newest = new NewChunk(bag, idOf(this.chunkCount), this.#now, text);
    this.#chunks.push(bag.newest);
    return bag.newest.id;
  }

  drop(keyText: string, number: BagNumber, id: string): void {
    const cell = bagCell(keyText, number) + id;
    if (this.#dropped.has(cell)) return;
    this.#touch.happened = true;
    this.#dropped.add(cell);
    this.#undo.push(() => this.#dropped.delete(cell));
  }

  /** Large bags are left until they are read, since the step may end before that. */
  async loadWanted(): Promise<void> {
    const wanted = this.#wanted;
    if (wanted.length === 0) return;
    this.#wanted = [];
    const groups = await this.#store.getSmallGroups(wanted.map(({ prefix }) => prefix));
    wanted.forEach((bag, index) => {
      const entries = groups[index];
      if (entries) bag.stored = chunksOf(entries);
    });
  }

  /** Loads the bag that the last unit asked for in vain, and returns whether there was one. */
  async loadMissing(): Promise<boolean> {
    const bag = this.#missing;
    if (!bag) return false;
    this.#missing = undefined;
    bag.stored = await loadBag(this.#store, bag.prefix);
    return true;
  }

  prepare(): () => void {
    return () => {
      this.#savedChunks = this.#chunks.length;
      this.#undo = [];
    };
  }

  revert(): void {
    for (const undo of this.#undo.splice(0).reverse()) undo();
    for (const { bag, earlier } of this.#chunks.splice(this.#savedChunks).reverse()) bag.newest = earlier;
  }

  /** Adds what differs from the store. Nothing may have happened since the savepoint. */
  addChangesTo(changes: Map<string, string>): void {
    const start = `[${this.#now},`;
    for (const { bag, id, text } of this.#chunks) changes.set(bag.prefix + id, `${start}${text}]`);
    for (const cell of this.#dropped) changes.set(cell, DELETED);
  }

  #extend(chunk: NewChunk, text: string): void {
    const { length } = chunk.text;
    this.#undo.push(() => chunk.cutTo(length));
    chunk.push(text);
  }

  #bag(keyText: string, number: BagNumber): Bag {
    let bag = this.#last?.keyText === keyText ? this.#last : this.#byKey.get(keyText);
    if (!bag) {
      bag = new Bag(keyText, number);
      this.#byKey.set(keyText, bag);
    }
    this.#last = bag;
    if (bag.number === number) return bag;
    bag.sibling ??= new Bag(keyText, number);
    return bag.sibling;
  }

  #miss(bag: Bag): never {
    this.#missing = bag;
    stopForLoad(this.#touch);
  }
}

export async function loadBag(store: Store, prefix: string): Promise<readonly BagChunk[]> {
  return chunksOf((await store.scan(prefix, '', Infinity)).entries);
}

function chunksOf(entries: readonly Entry[]): readonly BagChunk[] {
  if (entries.length === 0) return NO_CHUNKS;
  return entries.map(([cell, text]) => {
    const values = decodeValue(text) as unknown[];
    return { id: cell.slice(keyPrefixOf(cell).length), addedAt: values.shift() as number, values };
  });
}

function upTo(last: NewChunk): NewChunk[] {
  const chunks: NewChunk[] = [];
  for (let chunk: NewChunk | undefined = last; chunk; chunk = chunk.earlier) chunks.push(chunk);
  return chunks.reverse();
}

/** Short text that sorts as the number does: a letter for how many digits it has, then those. */
function idOf(number: number): string {
  const digits = String(number);
  return String.fromCharCode(0x60 + digits.length) + digits;
}
