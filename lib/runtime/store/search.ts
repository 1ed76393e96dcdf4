import { filterHashOf } from './group.js';
import { DELETED, type Entry, type Page } from './page.js';

/** Where a search is looking. */
export interface Level {
  /** Of two that have a key, the younger is right. */
  readonly age: number;
  /** The lowest key that it answers for. */
  readonly from: string;
}

/** Something to look up. It is shown the pages that may have it, in any order. */
export interface Search {
  /** No key that it is after is below this one. */
  readonly key: string;
  readonly hash: number;
  needs(level: Level): boolean;
  /** Whether it may be after keys that follow this one, which is not below its own. */
  goesPast(key: string): boolean;
  /** `at` is the place of the first entry at or after its key. */
  see(page: Page, at: number, level: Level): void;
  /** Says that it spans more pages than are worth reading ahead. */
  giveUp(): void;
}

export class KeySearch implements Search {
  readonly key: string;
  readonly hash: number;
  text = DELETED;
  #foundAtAge = Infinity;

  constructor(key: string) {
    this.key = key;
    this.hash = filterHashOf(key);
  }

  needs({ age, from }: Level): boolean {
    return age < this.#foundAtAge && (from === '' || this.key >= from);
  }

  goesPast(): boolean {
    return false;
  }

  see(page: Page, at: number, { age }: Level): void {
    if (age > this.#foundAtAge || at === page.count || page.compareAt(at, this.key) !== 0) return;
    this.text = page.textAt(at);
    this.#foundAtAge = age;
  }

  giveUp(): never {
    throw new Error('One key spans several pages. This is a fault in Millrace.');
  }
}

/** It bounds what a batch holds in memory for each of its groups. */
const SMALL_GROUP_BYTES = 32 * 1024;
const NO_ENTRIES: readonly Entry[] = [];

export class GroupSearch implements Search {
  readonly key: string;
  readonly hash: number;
  #found: { readonly entry: Entry; readonly age: number }[] | undefined;
  #room = SMALL_GROUP_BYTES;

  /** `key` is what the group's keys start with. */
  constructor(key: string) {
    this.key = key;
    this.hash = filterHashOf(key);
  }

  /** The group's values in key order. Undefined if it is not small. */
  entries(): readonly Entry[] | undefined {
    if (this.#room < 0) return undefined;
    if (!this.#found) return NO_ENTRIES;
    const found = this.#found.sort(({ entry: [key], age }, other) =>
      key === other.entry[0] ? age - other.age : key < other.entry[0] ? -1 : 1,
    );
    return found
      .filter(({ entry }, index) => entry[1] !== DELETED && (index === 0 || entry[0] !== found[index - 1]?.entry[0]))
      .map(({ entry }) => entry);
  }

  needs(): boolean {
    return this.#room >= 0;
  }

  goesPast(key: string): boolean {
    return key.startsWith(this.key);
  }

  see(page: Page, first: number, { age, from }: Level): void {
    for (let at = first; at < page.count && page.startsWithAt(at, this.key); at++) {
      this.#room -= page.sizeAt(at);
      if (this.#room < 0) return;
      const key = page.keyAt(at);
      this.#found ??= [];
      if (key >= from) this.#found.push({ entry: [key, page.textAt(at)], age });
    }
  }

  giveUp(): void {
    this.#room = -1;
  }
}
