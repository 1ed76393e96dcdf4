import type { KeyedState } from '../operators/operator.js';

/** A value as text, with the instant at which it expires and its state version, where it has them. */
export type Stored = readonly [text: string, expiresAt?: number | null, version?: number];

/** Where a collection keeps what does not fit its head: in the key's slots that start with `prefix`. */
export interface Place {
  readonly state: KeyedState;
  readonly keyText: string;
  readonly prefix: string;
}

/** A collection's head is rewritten whenever it changes, so it holds no more than this. */
export const INLINE_BYTES = 2048;

export interface ListHead {
  length: number;
  /** Full chunks, each in a slot of its own and never rewritten. */
  chunks: number;
  tail: Stored[];
  tailBytes: number;
}

export function emptyList(): ListHead {
  return { length: 0, chunks: 0, tail: [], tailBytes: 0 };
}

/** A list that costs the same to append to however long it is. */
export class StoredList {
  readonly #place: Place;
  readonly #head: ListHead;

  constructor(place: Place, head: ListHead) {
    this.#place = place;
    this.#head = head;
  }

  add(item: Stored): void {
    const head = this.#head;
    head.length++;
    head.tail.push(item);
    head.tailBytes += item[0].length;
    if (head.tailBytes < INLINE_BYTES) return;
    this.#place.state.set(this.#place.keyText, this.#slot(head.chunks++), head.tail);
    head.tail = [];
    head.tailBytes = 0;
  }

  items(): Stored[] {
    const { state, keyText } = this.#place;
    const items: Stored[] = [];
    for (const chunk of state.viewAll(keyText, this.#slots()) as Stored[][]) for (const item of chunk) items.push(item);
    for (const item of this.#head.tail) items.push(item);
    return items;
  }

  replace(items: readonly Stored[]): void {
    for (const slot of this.#slots()) this.#place.state.delete(this.#place.keyText, slot);
    Object.assign(this.#head, emptyList());
    for (const item of items) this.add(item);
  }

  #slots(): string[] {
    const slots: string[] = [];
    while (slots.length < this.#head.chunks) slots.push(this.#slot(slots.length));
    return slots;
  }

  #slot(chunk: number): string {
    return `${this.#place.prefix}${String(chunk).padStart(8, '0')}`;
  }
}
