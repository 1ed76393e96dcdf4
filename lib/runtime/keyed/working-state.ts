import type { KeyedState } from '../../operators/operator.js';
import { decodeValue, encodeValue } from '../../values/codec.js';
import { type Revertible, stopForLoad, type Touch } from '../step/guard.js';
import { DELETED } from '../store/page.js';
import type { Store } from '../store/store.js';
import type { WorkingBags } from './bags.js';
import { Cell } from './cell.js';
import { keyPrefixOf, stateCell } from './cells.js';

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
  /** An operator mostly asks for one key several times in a row. */
  #lastKey: string | undefined;
  #lastCell: Cell | undefined;
  #live: Cell[] = [];
  readonly #saved: Cell[] = [];
  #wanted: Cell[] = [];
  /** The stored cells under each prefix that has been loaded whole. */
  readonly #ranges = new Map<string, Cell[]>();
  #missing: { cells: readonly Cell[] } | { prefix: string } = { cells: [] };

  constructor(store: Store, touch: Touch, bags: WorkingBags) {
    this.bags = bags;
    this.#store = store;
    this.#touch = touch;
  }

  /** The operator's view, by key and slot. */
  readonly keyed: KeyedState = {
    get: (keyText, slot) => this.get(this.#at(keyText, slot)),
    view: (keyText, slot) => this.#view(this.#at(keyText, slot)),
    getAll: (keyText, slots) => this.#loaded(keyText, slots).map((cell) => this.get(cell)),
    viewAll: (keyText, slots) => this.#loaded(keyText, slots).map((cell) => this.#view(cell)),
    slotsUnder: (keyText, prefix) =>
      this.#cellsUnder(stateCell(keyText, prefix)).map((name) => name.slice(stateCell(keyText, '').length)),
    isLoaded: (keyText, slot) => this.#isLoaded(this.#at(keyText, slot)),
    set: (keyText, slot, value) => this.set(this.#at(keyText, slot), value),
    delete: (keyText, slot) => this.set(this.#at(keyText, slot), undefined),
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
    const texts = await this.#store.getAll(wanted.map(({ name }) => name));
    wanted.forEach((cell, index) => {
      cell.stored = texts[index];
    });
    return true;
  }

  async load(cell: Cell): Promise<void> {
    if (this.#want(cell)) await this.loadWanted();
  }

  /** Loads a stretch of the store as it was before this step. */
  async loadRange(prefix: string, from: string, limit: number): Promise<{ cells: Cell[]; next: string | undefined }> {
    const { entries, next } = await this.#store.scan(prefix, from, limit);
    const cells = entries.map((entry) => {
      const cell = this.named(entry[0]);
      cell.stored = entry[1];
      return cell;
    });
    return { cells, next };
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

  named(name: string): Cell {
    let cell = this.#cells.get(name);
    if (!cell) {
      cell = new Cell(name);
      this.#cells.set(name, cell);
    }
    return cell;
  }

  /** For a cell that the caller knows does not exist. */
  assumeAbsent(cell: Cell): void {
    if (!cell.isLive && cell.saved === undefined) cell.stored ??= DELETED;
  }

  /** False also for a cell that is not loaded. */
  has(cell: Cell): boolean {
    return cell.isLive ? cell.value !== undefined : (this.#textOf(cell) ?? DELETED) !== DELETED;
  }

  get(cell: Cell): unknown {
    this.#touch.happened = true;
    const value = this.#view(cell);
    if (value !== undefined) this.set(cell, value);
    return value;
  }

  /** Setting undefined deletes. */
  set(cell: Cell, value: unknown): void {
    this.#touch.happened = true;
    if (!cell.isLive) this.#live.push(cell);
    cell.isLive = true;
    cell.value = value;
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
    for (const cell of this.#saved) {
      const before = cell.saved === DELETED ? this.#storedOf(cell) : cell.stored;
      if (cell.saved !== before) changes.set(cell.name, cell.saved as string);
    }
    this.bags.addChangesTo(changes);
    return changes;
  }

  #at(keyText: string, slot: string): Cell {
    if (keyText !== this.#lastKey) {
      this.#lastKey = keyText;
      this.#lastCell = this.#lastOfKey.get(keyText);
    }
    const last = this.#lastCell;
    for (let cell = last, tried = 0; cell && tried < SLOTS_AT_HAND; cell = cell.earlier, tried++) {
      if (cell.slot === slot) return cell;
    }
    const cell = this.named(stateCell(keyText, slot));
    cell.slot = slot;
    cell.earlier = last;
    this.#lastOfKey.set(keyText, cell);
    this.#lastCell = cell;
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

  #view(cell: Cell): unknown {
    if (cell.isLive || cell.value !== undefined) return cell.value;
    const text = this.#textOf(cell) ?? this.#miss({ cells: [cell] });
    if (text !== DELETED) cell.value = decodeValue(text);
    return cell.value;
  }

  /** Asked for together, those that are missing load in one round. */
  #loaded(keyText: string, slots: readonly string[]): Cell[] {
    const cells = slots.map((slot) => this.#at(keyText, slot));
    return cells.every((cell) => this.#isLoaded(cell)) ? cells : this.#miss({ cells });
  }

  #cellsUnder(prefix: string): string[] {
    const cells = new Set(this.#ranges.get(prefix) ?? this.#miss({ prefix }));
    for (const changed of [this.#saved, this.#live])
      for (const cell of changed) if (cell.name.startsWith(prefix)) cells.add(cell);
    return [...cells].flatMap((cell) => (this.has(cell) ? [cell.name] : [])).sort();
  }

  #textOf(cell: Cell): string | undefined {
    const text = cell.saved ?? this.#storedOf(cell);
    return text === undefined && this.#ranges.size > 0 && this.#ranges.has(keyPrefixOf(cell.name)) ? DELETED : text;
  }

  #storedOf(cell: Cell): string | undefined {
    if (cell.stored !== undefined || cell.isPeeked) return cell.stored;
    cell.isPeeked = true;
    cell.stored = this.#store.peek(cell.name);
    return cell.stored;
  }

  #miss(missing: { cells: readonly Cell[] } | { prefix: string }): never {
    this.#missing = missing;
    stopForLoad(this.#touch);
  }
}
