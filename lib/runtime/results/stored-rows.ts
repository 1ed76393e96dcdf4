import type { ResultRow, Row } from '../../sinks/rows.js';
import { toIso } from '../../time/instant.js';
import type { Json } from '../../values/json-form.js';
import { splitHeader, withHeader } from '../envelope.js';
import { Append, type Series } from './appends.js';
import { TapeReader, TapeWriter } from './tape.js';
import type { Rows } from './writer.js';

// One commit's rows, as an outbox or a checkpoint holds them: a header and, if any row is appended, a tape.
//
// The tape has four values for each appended row: its series' place in the header, its time less that of the row
// before, its key's text or null, and the row. For a bare row without a key the last two are true and its value.

interface Header extends Omit<Rows, 'appends'> {
  readonly series?: readonly Series[];
}

export function encodeRows({ upserts, removals, appends }: Rows): Buffer {
  if (appends.length === 0) return withHeader({ upserts, removals } satisfies Header);
  const allSeries: Series[] = [];
  const tape = new TapeWriter();
  let lastTime = 0;
  for (const { series, time, keyText, isBare, row } of appends) {
    const place = allSeries.indexOf(series);
    tape.write(place < 0 ? allSeries.push(series) - 1 : place);
    tape.write(time - lastTime);
    lastTime = time;
    const isValueEnough = isBare && keyText === undefined;
    tape.write(isValueEnough || (keyText ?? null));
    tape.write(isValueEnough ? (row as ResultRow).value : (row as unknown as Json));
  }
  return withHeader({ upserts, removals, series: allSeries } satisfies Header, ...tape.parts());
}

export function decodeRows(bytes: Buffer): Rows {
  const [{ upserts, removals, series }, tape] = splitHeader<Header>(bytes);
  return { upserts, removals, appends: series ? readAppends(new TapeReader(tape), series) : [] };
}

function readAppends(tape: TapeReader, allSeries: readonly Series[]): Append[] {
  const appends: Append[] = [];
  for (let time = 0; !tape.isAtEnd; ) {
    const series = allSeries[tape.read() as number] as Series;
    time += tape.read() as number;
    const key = tape.read();
    const stored = tape.read();
    const row: unknown = key === true ? { output: series.output, timestamp: toIso(time), value: stored } : stored;
    appends.push(new Append(series, appends.length, time, typeof key === 'string' ? key : undefined, row as Row));
  }
  return appends;
}
