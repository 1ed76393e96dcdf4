import type { BagChunk, BagNumber, Bags } from '../../operators/operator.js';
import { INLINE_BYTES } from '../../state/list.js';
import { decodeValue, encodeValue } from '../../values/codec.js';
import type { Revertible, Touch } from '../step/guard.js';
import { DELETED, type Entry } from '../store/page.js';
import type { Store } from '../store/store.js';
import { bagCell } from './cells.js';

/** One bag as a step knows it. */
interface Bag {
  /** What the names of its cells start with. */
  readonly prefix: string;
  /** Undefined until it is loaded. */
  stored: readonly BagChunk[] | undefined;
  isWanted: boolean;
  /** The last chunk that this step added. */
  newest: NewChunk | undefined;
}

interface BagPair {
  readonly keyText: string;
  readonly first: Bag;
  readonly second: Bag;
}

const NO_CHUNKS: readonly BagChunk[] = [];

/** A chunk that this step is filling. Its values are decoded only if they are read. */
class NewChunk implements BagChunk {
  readonly bag: Bag;
  readonly earlier: NewChunk | undefined;
  readonly id: string;
  readonly addedAt: number;
  readonly texts: string[];
  length: number;
  #values: unknown[] | undefined;

  constructor(bag: Bag, id: string, addedAt: number, text: string) {
    this.bag = bag;
    this.earlier = bag.newest;
    this.id = id;
    this.addedAt = addedAt;
    this.texts = [text];
    this.length = text.length;
  }

  get values(): readonly unknown[] {
    this.#values ??= [];
    const values = this.#values;
    while (values.length < this.texts.length) values.push(decodeValue(this.texts[values.length] as string));
    return values;
  }

  push(text: string): void {
    this.texts.push(text);
    this.length += text.length;
  }

  pop(): void {
    this.length -= (this.texts.pop() as string).length;
    this.#values = undefined;
  }
}

/** The bags that one step works on. A chunk is one cell, which is written once and without reading anything. */
export class WorkingBags implements Bags, Revertible {
  readonly #store: Store;
  readonly #touch: Touch;
  readonly #now: number;
  readonly #earlierChunks: number;
  readonly #bagsByKey = new Map<string, BagPair>();
  /** An event mostly reads one of its key's bags and adds to the other. */
  #last: BagPair | undefined;
  readonly #chunks: NewChunk[] = [];
  readonly #dropped = new Set<string>();
  /** Since the savepoint: the chunk of each value added, and the cells dropped. */
  #undo: (NewChunk | string)[] = [];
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

  add(keyText: string, number: BagNumber, value: unknown): string | undefined {
    const text = encodeValue(value);
    const bag = this.#bag(keyText, number);
    this.#touch.happened = true;
    if (bag.newest && bag.newest.length + text.length <= INLINE_BYTES) {
      bag.newest.push(text);
      this.#undo.push(bag.newest);
      return undefined;
    }
    bag.newest = new NewChunk(bag, idOf(this.chunkCount), this.#now, text);
    this.#chunks.push(bag.newest);
    this.#undo.push(bag.newest);
    return bag.newest.id;
  }

  drop(keyText: string, number: BagNumber, id: string): void {
    const cell = bagCell(keyText, number) + id;
    if (this.#dropped.has(cell)) return;
    this.#touch.happened = true;
    this.#dropped.add(cell);
    this.#undo.push(cell);
  }

  /** Large bags are left until they are read, since the step may end before that. */
  async loadWanted(): Promise<void> {
    const wanted = this.#wanted;
    if (wanted.length === 0) return;
    this.#wanted = [];
    const groups = await this.#store.getSmallGroups(wanted.map(({ prefix }) => prefix));
    wanted.forEach((bag, index) => {
      const entries = groups[index];
      if (entries) bag.stored = chunksOf(bag.prefix, entries);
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
      this.#undo = [];
    };
  }

  revert(): void {
    for (const change of this.#undo.splice(0).reverse()) {
      if (typeof change === 'string') this.#dropped.delete(change);
      else if (change.texts.length > 1) change.pop();
      else {
        change.bag.newest = change.earlier;
        this.#chunks.pop();
      }
    }
  }

  /** Adds what differs from the store. Nothing may have happened since the savepoint. */
  addChangesTo(changes: Map<string, string>): void {
    const start = `[${this.#now},`;
    for (const { bag, id, texts } of this.#chunks)
      changes.set(bag.prefix + id, `${start}${texts.length === 1 ? texts[0] : texts.join(',')}]`);
    for (const cell of this.#dropped) changes.set(cell, DELETED);
  }

  #bag(keyText: string, number: BagNumber): Bag {
    let pair = this.#last?.keyText === keyText ? this.#last : this.#bagsByKey.get(keyText);
    if (!pair) {
      pair = { keyText, first: unloadedBag(keyText, 0), second: unloadedBag(keyText, 1) };
      this.#bagsByKey.set(keyText, pair);
    }
    this.#last = pair;
    return number === 0 ? pair.first : pair.second;
  }

  #miss(bag: Bag): never {
    this.#missing = bag;
    this.#touch.missed = true;
    throw NOT_LOADED;
  }
}

export async function loadBag(store: Store, prefix: string): Promise<readonly BagChunk[]> {
  return chunksOf(prefix, (await store.scan(prefix, '', Infinity)).entries);
}

function unloadedBag(keyText: string, number: BagNumber): Bag {
  return { prefix: bagCell(keyText, number), stored: undefined, isWanted: false, newest: undefined };
}

function chunksOf(prefix: string, entries: readonly Entry[]): readonly BagChunk[] {
  if (entries.length === 0) return NO_CHUNKS;
  return entries.map(([cell, text]) => {
    const values = decodeValue(text) as unknown[];
    return { id: cell.slice(prefix.length), addedAt: values.shift() as number, values };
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

/** Made once, as capturing a stack would cost more than the load. */
const NOT_LOADED = new Error('This bag is being loaded, and the event will be run again.');
