import { reading } from '../../errors.js';
import type { TimeWindow } from '../../windows/assigner.js';
import type { Folded } from '../fold.js';
import type { KeyedState } from '../operator.js';

/** Its start, as a distance from the head's `base`. The version is left out at 1. */
export type StoredSlice = [offset: number, accumulator: unknown, version?: number];

/** A key's newest slices. Older ones are in chunks, so that a change costs the same however many there are. */
export interface SlicesHead {
  readonly base: number;
  readonly slices: StoredSlice[];
  /** The offset at which each chunk ends and the next begins. It names the chunk's slot. */
  bounds?: number[];
}

export const SLICES_SLOT = 'slices';
const CHUNK_PREFIX = 'l';

const HEAD_ONLY = [SLICES_SLOT];
/** Roughly in bytes. It holds about twenty counts, and leaves a large accumulator by itself. */
const CHUNK_WEIGHT = 400;
const WORD = 8;

/** The slices of every key, in order of time. */
export class Slices {
  readonly #state: KeyedState;

  constructor(state: KeyedState) {
    this.#state = state;
  }

  /** The slots of the slices from `from` to `to`, as far as what is loaded shows. */
  slotsBetween(keyText: string, from: number, to: number): readonly string[] {
    const head = this.#state.isLoaded(keyText, SLICES_SLOT) ? this.#head(keyText) : undefined;
    return head?.bounds ? chunksBetween(head, from, to) : HEAD_ONLY;
  }

  /** Has `change` fill or change the slice that starts here. Returns whether it is new. */
  update(keyText: string, start: number, change: (slice: Folded) => void): boolean {
    const state = this.#state;
    const head = (state.get(keyText, SLICES_SLOT) ?? { base: start, slices: [] }) as SlicesHead;
    const offset = small(start - head.base);
    const [slot] = head.bounds ? chunksBetween(head, start, start) : [];
    const slices = slot === undefined ? head.slices : (state.get(keyText, slot) as StoredSlice[]);
    let place = slices.length;
    while (place > 0 && (slices[place - 1] as StoredSlice)[0] > offset) place--;
    const existing = place > 0 && slices[place - 1]?.[0] === offset ? slices[place - 1] : undefined;
    const folded: Folded = existing ? foldedOf(existing) : {};
    change(folded);
    const { accumulator, version = 1 } = folded;
    const slice: StoredSlice = version === 1 ? [offset, accumulator] : [offset, accumulator, version];
    if (existing) {
      slices[place - 1] = slice;
      return false;
    }
    slices.splice(place, 0, slice);
    state.set(keyText, SLICES_SLOT, head);
    if (slices.length > 1 && reading(() => weightOf(slices, 4)) > CHUNK_WEIGHT) {
      // Most slices come in order, and then leave full chunks behind them.
      const lower = slices.splice(0, place === slices.length - 1 ? place : slices.length >> 1);
      const bound = (slices[0] as StoredSlice)[0];
      head.bounds = [...(head.bounds ?? []), bound].sort((a, b) => a - b);
      state.set(keyText, chunkSlot(bound), lower);
    }
    return true;
  }

  /** They are only to be looked at. */
  in(keyText: string, { start, end }: TimeWindow): StoredSlice[] {
    const state = this.#state;
    const head = this.#head(keyText);
    const found: StoredSlice[] = [];
    if (!head) return found;
    const take = (slices: readonly StoredSlice[]): void => {
      for (const slice of slices) if (head.base + slice[0] >= start && head.base + slice[0] < end) found.push(slice);
    };
    if (head.bounds)
      for (const chunk of state.viewAll(keyText, chunksBetween(head, start, end - 1))) take(chunk as StoredSlice[]);
    take(head.slices);
    return found;
  }

  dropBefore(keyText: string, time: number): void {
    const state = this.#state;
    const seen = this.#head(keyText);
    if (!seen) return;
    const offset = time - seen.base;
    const countOld = (slices: readonly StoredSlice[]): number => {
      const first = slices.findIndex((slice) => slice[0] >= offset);
      return first < 0 ? slices.length : first;
    };
    for (const bound of [...(seen.bounds ?? [])]) {
      const slot = chunkSlot(bound);
      const slices = state.view(keyText, slot) as StoredSlice[];
      const old = countOld(slices);
      if (old < slices.length) {
        if (old > 0) state.set(keyText, slot, slices.slice(old));
        return;
      }
      state.delete(keyText, slot);
      const head = state.get(keyText, SLICES_SLOT) as SlicesHead;
      head.bounds?.shift();
      if (head.bounds?.length === 0) delete head.bounds;
      if (bound >= offset) return;
    }
    const old = countOld(seen.slices);
    if (old === seen.slices.length) state.delete(keyText, SLICES_SLOT);
    else if (old > 0) (state.get(keyText, SLICES_SLOT) as SlicesHead).slices.splice(0, old);
  }

  #head(keyText: string): SlicesHead | undefined {
    return this.#state.view(keyText, SLICES_SLOT) as SlicesHead | undefined;
  }
}

export function foldedOf(slice: StoredSlice): Folded {
  return slice.length === 2 ? { accumulator: slice[1] } : { accumulator: slice[1], version: slice[2] as number };
}

/** Both ends are included. */
function chunksBetween({ base, bounds = [] }: SlicesHead, from: number, to: number): string[] {
  const slots: string[] = [];
  for (const bound of bounds) {
    if (base + bound > from) slots.push(chunkSlot(bound));
    if (base + bound > to) break;
  }
  return slots;
}

function chunkSlot(bound: number): string {
  return `${CHUNK_PREFIX}${bound}`;
}

/** As a small integer where it can be one, which prints several times faster than a double. */
function small(number: number): number {
  return (number | 0) === number ? number | 0 : number;
}

/** An estimate that, unlike encoding, cannot fail on a value that some other event has spoilt. */
function weightOf(value: unknown, depth: number): number {
  if (typeof value === 'string' || value instanceof Uint8Array) return value.length;
  if (typeof value !== 'object' || value === null || depth === 0) return WORD;
  if (value instanceof Map || value instanceof Set) return 2 * WORD * value.size;
  let weight = 0;
  for (const part of Array.isArray(value) ? value : Object.values(value)) {
    weight += weightOf(part, depth - 1);
    if (weight > CHUNK_WEIGHT) break;
  }
  return weight;
}
