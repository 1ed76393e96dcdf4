import type { Collector, Context } from '../../operators/context.js';
import { type DeadLetter, type LateEvent, type Row, resultRow } from '../../sinks/rows.js';
import { DEAD_LETTER_OUTPUT, LATE_OUTPUT, type Placement, type TableSink } from '../../sinks/table.js';
import { SECOND } from '../../time/duration.js';
import { type Json, toJsonForm } from '../../values/json-form.js';
import { nativeBytes } from '../limits.js';
import type { ItemKey } from '../ports.js';
import type { Revertible } from '../step/guard.js';
import { Append, commitText, type Series } from './appends.js';
import { type PlacedRow, partitionKey, revisionOf, type Stamp } from './items.js';
import { windowPartition } from './layout.js';

/** Deletes a row unless it is of this revision or a later one. */
export interface Removal extends ItemKey {
  readonly revision: string;
}

/** Rows that a later commit may replace or remove, and rows that are written once. */
export interface Rows {
  readonly upserts: readonly PlacedRow[];
  readonly removals: readonly Removal[];
  readonly appends: readonly Append[];
}

interface Change {
  readonly place: string;
  readonly placed: PlacedRow;
  /** `new` where the table is known not to have the row. */
  kind: 'new' | 'written' | 'removed';
}

/** Gathers the rows of one step. */
export class RowWriter implements Revertible {
  /** An estimate of what publishing will cost. A rollback does not lower it. */
  writeUnits = 0;
  /** Late events that went to a side output, and so left no row of their own. */
  divertedLate = 0;
  readonly #places = new Set<string>();
  readonly #stamp: Stamp;
  readonly #now: number;
  readonly #tables: readonly string[];
  readonly #late: Series;
  readonly #deadLetters: Series;
  readonly #changes: Change[] = [];
  readonly #appends: Append[] = [];
  /** The output of each late event and dead letter among them. */
  readonly #rejected: string[] = [];
  readonly #repeatedRemovals: Removal[] = [];
  #saved = [0, 0, 0, 0];
  #savedDivertedLate = 0;
  #lastFiring = new Map<string, { context: Context; rows: number }>();
  /** After an asynchronous step, a savepoint may fall between two rows of one firing. */
  #savedFiring = new Map(this.#lastFiring);

  constructor(stamp: Stamp, now: number, tables: readonly string[], rejects: Placement) {
    this.#stamp = stamp;
    this.#now = now;
    this.#tables = tables;
    this.#late = this.#seriesOf(LATE_OUTPUT, rejects);
    this.#deadLetters = this.#seriesOf(DEAD_LETTER_OUTPUT, rejects);
  }

  table(sink: TableSink): Collector {
    const output = sink.name;
    const series = this.#seriesOf(output, sink);
    const rowOf = (value: unknown, context: Context): Row =>
      resultRow(output, sink.takesJsonForm ? (value as Json) : toJsonForm(value), context);
    return (value, context) => {
      const { keyText, rowId, paneIndex } = context;
      if (keyText === undefined || rowId === undefined) {
        this.#append(series, rowOf(value, context), context.timestamp, keyText);
        return;
      }
      // `replace` sees to the row that this takes back.
      if (context.isRetraction) return;
      // One firing may give several rows, which arrive together and share its context.
      const last = this.#lastFiring.get(output);
      const index = last?.context === context ? last.rows : 0;
      this.#lastFiring.set(output, { context, rows: index + 1 });
      const sk = index > 0 ? `${rowId}#${String(index).padStart(6, '0')}` : rowId;
      const placed = placedIn(series, partitionKey(output, keyText), sk, rowOf(value, context));
      this.#change(paneIndex === undefined ? placed : { ...placed, paneIndex }, 'written');
    };
  }

  append(row: LateEvent | DeadLetter, time?: number): void {
    this.#append(row.output === LATE_OUTPUT ? this.#late : this.#deadLetters, row, time, undefined);
    this.#rejected.push(row.output);
  }

  countOf(output: typeof LATE_OUTPUT | typeof DEAD_LETTER_OUTPUT): number {
    return this.#rejected.filter((rejected) => rejected === output).length;
  }

  /** Runs `emit`, removes those of the earlier rows that it did not write again, and returns the rows it wrote. */
  replace(earlier: readonly PlacedRow[] | undefined, emit: () => void): PlacedRow[] | undefined {
    const first = this.#changes.length;
    emit();
    if (!earlier && this.#changes.length === first) return undefined;
    const written = this.#changes.slice(first);
    const stale = new Map(earlier?.map((placed) => [placeOf(placed), placed]));
    for (const change of written) if (!stale.delete(change.place)) change.kind = 'new';
    for (const placed of stale.values()) this.#change(placed, 'removed');
    return written.length > 0 ? written.map(({ placed }) => placed) : undefined;
  }

  writeAgain(rows: readonly PlacedRow[]): void {
    for (const placed of rows) this.#change(placed, 'written');
  }

  removeAgain(removals: readonly Removal[]): void {
    this.writeUnits += removals.length;
    for (const removal of removals) this.#repeatedRemovals.push(removal);
  }

  prepare(): () => void {
    return () => {
      this.#saved = this.#lists.map((list) => list.length);
      this.#savedDivertedLate = this.divertedLate;
      this.#savedFiring = new Map(this.#lastFiring);
    };
  }

  revert(): void {
    this.#lists.forEach((list, index) => {
      list.length = this.#saved[index] as number;
    });
    this.divertedLate = this.#savedDivertedLate;
    this.#lastFiring = new Map(this.#savedFiring);
  }

  /** A row that changed many times in the step is written once, and one that came and went is not written at all. */
  rows(): Rows {
    const outcomes = new Map<string, { wasNew: boolean; last: Change }>();
    for (const change of this.#changes) {
      outcomes.set(change.place, { wasNew: outcomes.get(change.place)?.wasNew ?? change.kind === 'new', last: change });
    }
    const revision = revisionOf(this.#stamp);
    const upserts: PlacedRow[] = [];
    const removals = [...this.#repeatedRemovals];
    for (const { wasNew, last } of outcomes.values()) {
      if (last.kind !== 'removed') upserts.push(last.placed);
      else if (!wasNew) removals.push({ pk: last.placed.pk, sk: last.placed.sk, revision });
    }
    return { upserts, removals, appends: this.#appends };
  }

  get #lists(): unknown[][] {
    return [this.#changes, this.#appends, this.#rejected, this.#repeatedRemovals];
  }

  #seriesOf(output: string, { ttl, byWindow, spread }: Placement): Series {
    return {
      output,
      commit: commitText(this.#stamp),
      spreadFrom: spread ? this.#stamp.version : undefined,
      expiresAt: ttl === undefined ? undefined : Math.ceil((this.#now + ttl) / SECOND),
      byWindow,
    };
  }

  #append(series: Series, row: Row, time: number | undefined, keyText: string | undefined): void {
    const append = new Append(series, this.#appends.length, Math.floor(time ?? this.#now), keyText, row);
    this.writeUnits += writeUnitsOf(append);
    this.#appends.push(append);
  }

  #change(placed: PlacedRow, kind: Change['kind']): void {
    // The rows of a table that a deploy has taken out of the stage stay as they are.
    if (!this.#tables.includes(placed.row.output)) return;
    const place = placeOf(placed);
    this.#changes.push({ place, placed, kind });
    if (this.#places.size < this.#places.add(place).size) this.writeUnits += writeUnitsOf(placed);
  }
}

function placedIn({ output, expiresAt, byWindow }: Series, pk: string, sk: string, row: Row): PlacedRow {
  if (expiresAt === undefined && !byWindow) return { pk, sk, row };
  return {
    ...{ pk, sk, row },
    ...(expiresAt !== undefined && { expiresAt }),
    ...(byWindow && { windowPk: windowPartition(output, pk + sk) }),
  };
}

function placeOf({ pk, sk }: PlacedRow): string {
  return `${pk}\n${sk}`;
}

function writeUnitsOf({ row, bytes = nativeBytes(row, 0) }: PlacedRow): number {
  return Math.ceil((bytes < Infinity ? bytes : JSON.stringify(row).length) / 1024);
}
