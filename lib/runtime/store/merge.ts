import { inParallel } from '../calls.js';
import { EMPTY_PAGE, type Entry, type Page } from './page.js';
import { PageBuilder } from './page-builder.js';

/** A page, and the place in it from which its entries are wanted. */
export type PagePart = readonly [page: Page, first: number];

/** Yields pages in key order. */
export type PageSource = AsyncIterator<PagePart> | Iterator<PagePart>;

interface Cursor {
  readonly source: PageSource;
  readonly age: number;
  page: Page;
  at: number;
}

/** Merges sorted sources. Where several hold a key, the first source wins. */
export class MergedEntries {
  /** Each is at another key, and the lowest is last. */
  readonly #ready: Cursor[] = [];
  /** Those that need their next page. */
  readonly #spent: Cursor[];

  constructor(sources: readonly PageSource[]) {
    this.#spent = sources.map((source, age) => ({ source, age, page: EMPTY_PAGE, at: 0 }));
  }

  /** Passes entries to `take` until it declines one, whose key is returned, or until there are no more. */
  drain(take: (entry: Entry) => boolean): Promise<string | undefined> {
    return this.drainPlaces((page, at) => take([page.keyAt(at), page.textAt(at)]));
  }

  /** `drain` that makes no strings. */
  async drainPlaces(take: (page: Page, at: number) => boolean): Promise<string | undefined> {
    do while (this.#spent.length > 0) await this.#refill();
    while (this.#takeReady(take));
    const declined = this.#ready.at(-1);
    return declined?.page.keyAt(declined.at);
  }

  /** Returns whether it stopped for want of a page. */
  #takeReady(take: (page: Page, at: number) => boolean): boolean {
    const ready = this.#ready;
    while (this.#spent.length === 0) {
      if (ready.length === 0) return false;
      const lowest = ready[ready.length - 1] as Cursor;
      if (!take(lowest.page, lowest.at)) return false;
      ready.pop();
      lowest.at++;
      this.#place(lowest);
    }
    return true;
  }

  /** Puts a cursor among the ready ones. Of two that are at the same key, the older moves on. */
  #place(moved: Cursor): void {
    const ready = this.#ready;
    let cursor = moved;
    while (cursor.at < cursor.page.count) {
      let place = ready.length;
      let order = -1;
      for (; place > 0; place--) {
        const other = ready[place - 1] as Cursor;
        order = cursor.page.compareWith(cursor.at, other.page, other.at);
        if (order <= 0) break;
      }
      if (order !== 0) {
        ready.push(cursor);
        for (let to = ready.length - 1; to > place; to--) ready[to] = ready[to - 1] as Cursor;
        ready[place] = cursor;
        return;
      }
      const twin = ready[place - 1] as Cursor;
      if (cursor.age < twin.age) {
        ready[place - 1] = cursor;
        cursor = twin;
      }
      cursor.at++;
    }
    this.#spent.push(cursor);
  }

  async #refill(): Promise<void> {
    const advance = async (cursor: Cursor): Promise<void> => {
      const next = await cursor.source.next();
      if (next.done) return;
      [cursor.page, cursor.at] = next.value;
      this.#place(cursor);
    };
    const spent = this.#spent.splice(0);
    await (spent.length === 1 ? advance(spent[0] as Cursor) : inParallel(spent, advance));
  }
}

export function sourceOf(page: Page, first = 0): PageSource {
  return [[page, first] as const].values();
}

/** One page of the entries of several, newest first. */
export async function mergePages(pages: readonly Page[], keepsDeletions: boolean): Promise<Page> {
  const builder = new PageBuilder(pages.reduce((size, page) => size + page.size, 0));
  await new MergedEntries(pages.map((page) => sourceOf(page))).drainPlaces((page, at) => {
    if (keepsDeletions || !page.isDeletedAt(at)) builder.add(page, at);
    return true;
  });
  return builder.finish();
}
