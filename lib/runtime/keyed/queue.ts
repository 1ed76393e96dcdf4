import TinyQueue from 'tinyqueue';
import type { Timer } from '../../operators/operator.js';
import type { Revertible } from '../step/guard.js';
import type { Cell } from './cell.js';
import { dueOf } from './cells.js';
import type { WorkingState } from './working-state.js';

/** Any start of a cell's key is a lower bound too, and keeps a long user key out of the head. */
const LONGEST_CURSOR = 120;
const FIRST_READ = 128;

export interface Queued {
  readonly cell: Cell;
  readonly time: number;
  /** What the name of a timer's cell says, once someone has needed it. */
  timer: Timer | undefined;
}

/** The cells under one prefix, in order of time. Stored ones are read only as they come due. */
export class CellQueue implements Revertible {
  readonly #state: WorkingState;
  readonly #prefix: string;
  // These two may hold cells twice, or cells that are gone; the state says which are real.
  readonly #read: Queued[] = [];
  readonly #added = new TinyQueue<Queued>([], compare);
  #nextRead = 0;
  /** Where the savepoint left `#nextRead`, and what has been taken from `#added` since. A rollback undoes both. */
  #savedNextRead = 0;
  #dropped: Queued[] = [];
  #unreadFrom: string | undefined;
  #unreadTime: number;
  #readSize = FIRST_READ;
  #earliest: number;

  constructor(state: WorkingState, prefix: string, storedFrom: string | undefined) {
    this.#state = state;
    this.#prefix = prefix;
    this.#unreadFrom = storedFrom;
    this.#unreadTime = dueOf(storedFrom);
    this.#earliest = this.#unreadTime;
  }

  /** Cheap enough to ask before every event. */
  mayBeDue(time: number): boolean {
    return this.#earliest <= time;
  }

  add(queued: Queued, payload: unknown): void {
    this.#state.set(queued.cell, payload);
    this.#added.push(queued);
    this.#earliest = Math.min(this.#earliest, queued.time);
  }

  /** `firstDue` without waiting. Undefined also where the store has to be read first. */
  firstKnownDue(time: number): Queued | undefined {
    const first = this.#first();
    this.#earliest = first ? first.time : this.#unreadTime;
    return this.#earliest <= time ? first : undefined;
  }

  /** The first cell at or before `time`. It stays first until the caller deletes it. */
  async firstDue(time: number): Promise<Queued | undefined> {
    for (;;) {
      const first = this.firstKnownDue(time);
      if (first || this.#unreadFrom === undefined || this.#earliest > time) return first;
      const { cells, next } = await this.#state.loadRange(this.#prefix, this.#unreadFrom, this.#readSize);
      for (const cell of cells) this.#read.push({ cell, time: dueOf(cell.name), timer: undefined });
      this.#unreadFrom = next;
      this.#unreadTime = dueOf(next);
      this.#readSize *= 4;
    }
  }

  /** Those read or added so far that are due, in no order. */
  knownDue(time: number): Queued[] {
    const known = this.#read.slice(this.#nextRead).concat(this.#added.data);
    return known.filter((queued) => queued.time <= time && this.#state.has(queued.cell));
  }

  /** Where the next step should look. */
  cursor(): string | undefined {
    return cursorAt(this.#first()?.cell.name ?? this.#unreadFrom);
  }

  prepare(): () => void {
    return () => {
      this.#savedNextRead = this.#nextRead;
      this.#dropped = [];
    };
  }

  revert(): void {
    this.#nextRead = this.#savedNextRead;
    for (const queued of this.#dropped.splice(0)) this.#added.push(queued);
    const times = [this.#read[this.#nextRead]?.time ?? Infinity, this.#added.peek()?.time ?? Infinity];
    this.#earliest = Math.min(this.#earliest, ...times);
  }

  /** Undefined also where what is unread may come before it. */
  #first(): Queued | undefined {
    const state = this.#state;
    const read = this.#read;
    while (this.#nextRead < read.length && !state.has((read[this.#nextRead] as Queued).cell)) this.#nextRead++;
    while (this.#added.length > 0 && !state.has((this.#added.peek() as Queued).cell))
      this.#dropped.push(this.#added.pop() as Queued);
    const added = this.#added.peek();
    if (this.#nextRead < read.length) {
      const stored = read[this.#nextRead] as Queued;
      return added && compare(added, stored) < 0 ? added : stored;
    }
    return added && (this.#unreadFrom === undefined || added.cell.name < this.#unreadFrom) ? added : undefined;
  }
}

export function cursorAt(cell: string | undefined): string | undefined {
  return cell?.slice(0, LONGEST_CURSOR);
}

function compare(one: Queued, other: Queued): number {
  if (one.time !== other.time) return one.time < other.time ? -1 : 1;
  return one.cell.name < other.cell.name ? -1 : 1;
}
