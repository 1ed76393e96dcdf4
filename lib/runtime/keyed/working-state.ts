import type { KeyedState } from '../../operators/operator.js';
import { decodeValue, encodeValue } from '../../values/codec.js';
import type { Revertible, Touch } from '../step/guard.js';
import { DELETED, type Entry } from '../store/page.js';
import type { Store } from '../store/store.js';
import type { WorkingBags } from './bags.js';
import { keyPrefixOf, stateCell } from './cells.js';

/** One cell as a step knows it. */
class Cell {
  readonly name: string;
  /** Its text in the store, once that is known. */
  stored: string | undefined;
  /** Its text at the last savepoint, if it has been used before that. */
  saved: string | undefined = undefined;
  /** Read or written since the savepoint. A value that was only read may have been changed in place. */
  isLive = false;
  /** Undefined where it is deleted. */
  value: unknown = undefined;
  isWanted = false;
  slot = '';
  /** The cell of the same key that was asked for before this one. */
  earlier: Cell | undefined = undefined;

  constructor(name: string, stored: string | undefined) {
    this.name = name;
    this.stored = stored;
  }
}

/** How many of a key's slots are found again without building and hashing their names. */
const SLOTS_AT_HAND = 4;

/**
 * The cells that one step works on. Values are decoded afresh in every step,
 * so user code sees the same thing in a warm container as in a cold one.
 */
export class WorkingState implements Revertible {
  readonly bags: WorkingBags;
  readonly #store: Store;
  readonly #touch: Touch;
  readonly #cells = new Map<string, Cell>();
  readonly #lastOfKey = new Map<string, Cell>();
  #live: Cell[] = [];
  readonly #saved: Cell[] = [];
  #wanted: Cell[] = [];
  /** The stored cells under each prefix that has been loaded whole. */
  readonly #ranges = new Map<string, string[]>();
  #missing: { cells: readonly Cell[] } | { prefix: string } = { cells: [] };

  constructor(store: Store, touch: Touch, bags: WorkingBags) {
    this.bags = bags;
    this.#store = store;
    this.#touch = touch;
  }

  /** The operator's view, by key and slot. */
  readonly keyed: KeyedState = {
    get: (keyText, slot) => this.#get(this.#at(keyText, slot)),
    getAll: (keyText, slots) => this.#getAll(slots.map((slot) => this.#at(keyText, slot))),
    slotsUnder: (keyText, prefix) =>
      this.#cellsUnder(stateCell(keyText, prefix)).map((cell) => cell.slice(stateCell(keyText, '').length)),
    isLoaded: (keyText, slot) => this.#isLoaded(this.#at(keyText, slot)),
    set: (keyText, slot, value) => this.#set(this.#at(keyText, slot), value),
    delete: (keyText, slot) => this.#set(this.#at(keyText, slot), undefined),
  };

  /** Notes those of the slots that are not loaded for `loadWanted`, and returns whether there are any. */
  want(keyText: string, slots: readonly string[]): boolean {
    let isShort = false;
    for (const slot of slots) isShort = this.#want(this.#at(keyText, slot)) || isShort;
    return isShort;
  }

  /** Returns whether there was any cell to load. */
  async loadWanted(): Promise<boolean> {
    await this.bags.loadWanted();
    const wanted = this.#wanted;
    if (wanted.length === 0) return false;
    this.#wanted = [];
    const texts = await this.#store.getMany(wanted.map(({ name }) => name));
    for (const cell of wanted) cell.stored = texts.get(cell.name);
    return true;
  }

  async load(name: string): Promise<void> {
    if (this.#want(this.#named(name))) await this.loadWanted();
  }

  /** Loads a stretch of the store as it was before this step. */
  async loadRange(prefix: string, from: string, limit: number): Promise<{ cells: string[]; next: string | undefined }> {
    const { entries, next } = await this.#store.scan(prefix, from, limit);
    for (const [name, text] of entries) this.#named(name).stored = text;
    return { cells: entries.map(([name]: Entry) => name), next };
  }

  /** Loads what the last unit asked for in vain, or with `wholeKey` all the state of that key. */
  async loadMissing(wholeKey: boolean): Promise<void> {
    if (await this.bags.loadMissing()) return;
    const missing = this.#missing;
    if ('cells' in missing && !wholeKey) {
      for (const cell of missing.cells) this.#want(cell);
      await this.loadWanted();
      return;
    }
    const prefix = 'prefix' in missing ? missing.prefix : keyPrefixOf((missing.cells[0] as Cell).name);
    this.#ranges.set(prefix, (await this.loadRange(prefix, '', Infinity)).cells);
  }

  /** For a cell that the caller knows does not exist. */
  assumeAbsent(name: string): void {
    const cell = this.#named(name);
    if (!this.#isLoaded(cell)) cell.stored = DELETED;
  }

  /** False also for a cell that is not loaded. */
  has(name: string): boolean {
    const cell = this.#named(name);
    return cell.isLive ? cell.value !== undefined : (this.#textOf(cell) ?? DELETED) !== DELETED;
  }

  get(name: string): unknown {
    return this.#get(this.#named(name));
  }

  /** Setting undefined deletes. */
  set(name: string, value: unknown): void {
    this.#set(this.#named(name), value);
  }

  prepare(): () => void {
    const texts = this.#live.map(({ value }) => (value === undefined ? DELETED : encodeValue(value)));
    return () => {
      this.#live.forEach((cell, index) => {
        if (cell.saved === undefined) this.#saved.push(cell);
        cell.saved = texts[index];
      });
      this.revert();
    };
  }

  revert(): void {
    for (const cell of this.#live) {
      cell.isLive = false;
      cell.value = undefined;
    }
    this.#live = [];
  }

  /** What differs from the store, as of the last savepoint. */
  changes(): ReadonlyMap<string, string> {
    const changes = new Map<string, string>();
    for (const { name, saved, stored } of this.#saved) if (saved !== stored) changes.set(name, saved as string);
    this.bags.addChangesTo(changes);
    return changes;
  }

  #named(name: string): Cell {
    let cell = this.#cells.get(name);
    if (!cell) {
      cell = new Cell(name, this.#store.peek(name));
      this.#cells.set(name, cell);
    }
    return cell;
  }

  #at(keyText: string, slot: string): Cell {
    const last = this.#lastOfKey.get(keyText);
    for (let cell = last, tried = 0; cell && tried < SLOTS_AT_HAND; cell = cell.earlier, tried++) {
      if (cell.slot === slot) return cell;
    }
    const cell = this.#named(stateCell(keyText, slot));
    cell.slot = slot;
    cell.earlier = last;
    this.#lastOfKey.set(keyText, cell);
    return cell;
  }

  #want(cell: Cell): boolean {
    if (this.#isLoaded(cell)) return false;
    if (!cell.isWanted) this.#wanted.push(cell);
    cell.isWanted = true;
    return true;
  }

  #isLoaded(cell: Cell): boolean {
    return cell.isLive || this.#textOf(cell) !== undefined;
  }

  #get(cell: Cell): unknown {
    this.#touch.happened = true;
    if (cell.isLive) return cell.value;
    const text = this.#textOf(cell) ?? this.#miss({ cells: [cell] });
    if (text === DELETED) return undefined;
    this.#set(cell, decodeValue(text));
    return cell.value;
  }

  #set(cell: Cell, value: unknown): void {
    this.#touch.happened = true;
    if (!cell.isLive) this.#live.push(cell);
    cell.isLive = true;
    cell.value = value;
  }

  #getAll(cells: readonly Cell[]): unknown[] {
    if (!cells.every((cell) => this.#isLoaded(cell))) this.#miss({ cells });
    return cells.map((cell) => this.#get(cell));
  }

  #cellsUnder(prefix: string): string[] {
    const names = new Set(this.#ranges.get(prefix) ?? this.#miss({ prefix }));
    for (const changed of [this.#saved, this.#live])
      for (const { name } of changed) if (name.startsWith(prefix)) names.add(name);
    return [...names].filter((name) => this.has(name)).sort();
  }

  #textOf({ name, saved, stored }: Cell): string | undefined {
    const text = saved ?? stored;
    return text === undefined && this.#ranges.size > 0 && this.#ranges.has(keyPrefixOf(name)) ? DELETED : text;
  }

  #miss(missing: { cells: readonly Cell[] } | { prefix: string }): never {
    this.#missing = missing;
    this.#touch.missed = true;
    throw NOT_LOADED;
  }
}

/** Made once, as capturing a stack would cost more than the load. */
const NOT_LOADED = new Error('This state is being loaded, and the event will be run again.');
