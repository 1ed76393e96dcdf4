import type { Row } from '../../sinks/rows.js';
import { toIso } from '../../time/instant.js';
import { nativeBytes } from '../limits.js';
import { type PlacedRow, partitionKey, type Stamp } from './items.js';
import { spreadPartition, windowPartition } from './layout.js';

/** What the rows that one commit appends to one output have in common. */
export interface Series {
  readonly output: string;
  /** The middle of their sort keys. */
  readonly commit: string;
  /** Where rows without a key are spread, the partition of the commit's first row. */
  readonly spreadFrom: number | undefined;
  readonly expiresAt: number | undefined;
  readonly byWindow: boolean;
}

const INDEX_DIGITS = 6;
/** More than a step usually appends. */
const COMMON_INDEXES = 4096;
const indexTexts: string[] = [];

export function commitText({ generation, task, version }: Stamp): string {
  return ['', generation, task, String(version).padStart(12, '0'), ''].join('#');
}

/**
 * A row that is written once, with what its place follows from. An outbox stores that, and not the place.
 * A class, since V8 would move a literal that lives as long as a step to the old heap, where it keeps its row alive.
 */
export class Append implements PlacedRow {
  readonly series: Series;
  /** In whole milliseconds. */
  readonly time: number;
  readonly keyText: string | undefined;
  readonly row: Row;
  readonly pk: string;
  readonly sk: string;
  readonly isBare: boolean;
  readonly bytes: number;

  /** `index` counts all that the commit appends, to whichever output. */
  constructor(series: Series, index: number, time: number, keyText: string | undefined, row: Row) {
    const timeText = toIso(time);
    this.series = series;
    this.time = time;
    this.keyText = keyText;
    this.row = row;
    this.pk = partitionOf(series, index, keyText);
    this.sk = timeText + series.commit + indexText(index);
    this.isBare = 'timestamp' in row && row.timestamp === timeText && 'value' in row && Object.keys(row).length === 3;
    this.bytes = nativeBytes(row, 0);
  }

  get expiresAt(): number | undefined {
    return this.series.expiresAt;
  }

  get windowPk(): string | undefined {
    return this.series.byWindow ? windowPartition(this.series.output, this.pk + this.sk) : undefined;
  }
}

function partitionOf({ output, spreadFrom }: Series, index: number, keyText: string | undefined): string {
  if (keyText !== undefined) return partitionKey(output, keyText);
  return spreadFrom === undefined ? output : spreadPartition(output, spreadFrom + index);
}

function indexText(index: number): string {
  const text = indexTexts[index] ?? String(index).padStart(INDEX_DIGITS, '0');
  if (index === indexTexts.length && index < COMMON_INDEXES) indexTexts.push(text);
  return text;
}
