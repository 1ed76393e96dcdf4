import { expect, test } from 'vitest';
import { StoredDataError } from '../../lib/errors.js';
import type { Context } from '../../lib/operators/context.js';
import type { ObjectsPort } from '../../lib/runtime/ports.js';
import { fromItem, toItems } from '../../lib/runtime/results/items.js';
import { TapeReader, TapeWriter } from '../../lib/runtime/results/tape.js';
import { RowWriter } from '../../lib/runtime/results/writer.js';
import { decodeOutbox, EMPTY_OUTBOX, encodeOutbox, type Outbox } from '../../lib/runtime/step/outbox.js';
import { deadLetter, lateEvent } from '../../lib/sinks/rows.js';
import { table } from '../../lib/sinks/table.js';
import { Random } from '../../lib/testing/random.js';
import { EARLIEST_EVENT, END_OF_TIME, LATEST_EVENT, START_OF_TIME, toIso } from '../../lib/time/instant.js';
import { type Json, toJsonForm } from '../../lib/values/json-form.js';

const NOW = Date.UTC(2025, 0, 1);
const STAMP = { generation: 7, planVersion: 2, version: 31, task: 's1.0' };
const REJECTS = { ttl: 60_000, byWindow: false, spread: true };
const SINKS = [
  table('plain'),
  table('brief', { ttl: '1h' }),
  table('wide', { spread: true }),
  table('indexed', { byWindow: true, ttl: '1d' }),
];

const NAMES = ['a', 'b', 'value', '7', '', '__proto__', 'constructor', 'line\nbreak', '\ud800'];
const TEXTS = ['', 'plain', 'é', '😀', '\ufeff', '\n"\0', 'x'.repeat(200)];
const HALVES = ['\ud83d', '\ude00'];
const NUMBERS = [0, 1, -1, 127, 128, 2 ** 31 - 1, 2 ** 31, -(2 ** 31), 1 - 2 ** 31, 0.1, 2 ** 53, 1e300, 5e-324];

function anyJson(random: Random, depth = 0): Json {
  const several = <T>(make: () => T): T[] => Array.from({ length: random.below(4) }, make);
  return random.pick<() => Json>([
    () => random.pick([null, true, false]),
    () => random.pick(NUMBERS),
    () => random.pick(random.chance(0.02) ? HALVES : TEXTS),
    () => (depth > 3 ? [] : several(() => anyJson(random, depth + 1))),
    () => Object.fromEntries(depth > 3 ? [] : several(() => [random.pick(NAMES), anyJson(random, depth + 1)])),
  ])();
}

function writeAnyRow(random: Random, writer: RowWriter): void {
  const timestamp = random.pick([EARLIEST_EVENT, LATEST_EVENT, -1, NOW + random.below(5000), NOW + random.below(5000)]);
  const key = random.pick([1, 'é', [null]]);
  const keyed = { timestamp, watermark: NOW, key, keyText: JSON.stringify(key) };
  const value = anyJson(random);
  if (random.chance(0.1)) writer.append(lateEvent('counts', value, keyed), timestamp);
  else if (random.chance(0.15)) writer.append(deadLetter('counts', new Error('No.'), Buffer.of(255), keyed));
  else {
    const context = random.pick<Context>([
      { timestamp, watermark: NOW },
      { timestamp, watermark: NOW },
      { timestamp: undefined, watermark: NOW },
      { timestamp: undefined, watermark: NOW, isRetraction: true, timing: 'late' },
      { timestamp, watermark: NOW, isRetraction: true },
      keyed,
      { ...keyed, rowId: 'current' },
      { ...keyed, window: { start: 0, end: 10 }, timing: 'early', paneIndex: 2 },
    ]);
    writer.table(random.pick(SINKS))(value, context);
  }
}

function newWriter(): RowWriter {
  const tables = SINKS.map(({ name }) => name);
  return new RowWriter(STAMP, NOW, tables, REJECTS);
}

function storedAndRead(writer: RowWriter): Outbox {
  return decodeOutbox(encodeOutbox({ ...EMPTY_OUTBOX, ...writer.rows() }) as Buffer);
}

const NO_OBJECTS = {} as ObjectsPort;

test('an outbox that is read back gives the very items that its step gave', async () => {
  for (let seed = 0; seed < 40; seed++) {
    const random = new Random(seed);
    const writer = newWriter();
    for (let left = seed === 0 ? 1500 : 1 + random.below(60); left > 0; left--) {
      writeAnyRow(random, writer);
      if (!random.chance(0.05)) continue;
      writer.prepare()();
      writeAnyRow(random, writer);
      writer.revert();
    }
    const [before, after] = await Promise.all(
      [writer.rows(), storedAndRead(writer)].map(({ upserts, appends }) =>
        toItems([...upserts, ...appends], STAMP, NO_OBJECTS),
      ),
    );
    expect(JSON.stringify(after), `seed ${seed}`).toBe(JSON.stringify(before));
  }
});

test('an appended item has its place and gives back its value, however odd', async () => {
  const random = new Random(1);
  const writer = newWriter();
  const values = Array.from({ length: 4200 }, () => anyJson(random));
  const write = writer.table(table('wide', { spread: true, ttl: '1h' }));
  for (const value of values) write(value, { timestamp: NOW, watermark: NOW });
  const items = await toItems(storedAndRead(writer).appends, STAMP, NO_OBJECTS);
  const timestamp = '2025-01-01T00:00:00.000Z';
  expect(items.map(({ pk, sk, expiresAt }) => `${pk} ${sk} ${expiresAt}`)).toEqual(
    values.map(
      (_, index) =>
        `wide#~${(31 + index) % 16} ${timestamp}#7#s1.0#000000000031#${String(index).padStart(6, '0')} ${NOW / 1000 + 3600}`,
    ),
  );
  const rows = await Promise.all(items.map((item) => fromItem(item, NO_OBJECTS)));
  expect(JSON.stringify(rows)).toBe(JSON.stringify(values.map((value) => ({ output: 'wide', timestamp, value }))));
});

function tapeOf(values: readonly Json[]): Buffer {
  const tape = new TapeWriter();
  for (const value of values) tape.write(value);
  return Buffer.concat(tape.parts());
}

test('text of every width comes back from a tape, and halves of a surrogate pair stay apart', () => {
  for (const values of [['\x80é\xff'], ['é', '\u0100'], TEXTS, HALVES, HALVES.toReversed()])
    expect(new TapeReader(tapeOf([values])).read()).toEqual(values);
});

test('a tape that is cut short is refused', () => {
  const tape = tapeOf([[1, 0.5, 'text']]);
  for (let length = tape.indexOf('\n') + 1; length < tape.length; length++)
    expect(() => new TapeReader(tape.subarray(0, length)).read()).toThrow(StoredDataError);
});

test('a field that every object inherits is in no row', () => {
  Object.assign(Object.prototype, { inherited: 1 });
  let forms: Json[];
  try {
    forms = [toJsonForm({ a: 1 }), new TapeReader(tapeOf([{ a: 1 }])).read()];
  } finally {
    Reflect.deleteProperty(Object.prototype, 'inherited');
  }
  expect(forms).toEqual([{ a: 1 }, { a: 1 }]);
});

test('toIso agrees with toISOString', () => {
  const random = new Random(1);
  const instants = [START_OF_TIME, END_OF_TIME, EARLIEST_EVENT, LATEST_EVENT, LATEST_EVENT + 1, -1, 0, 0];
  for (let count = 0; count < 5000; count++) instants.push(NOW + random.below(2e8), random.below(2e14) - 1e14);
  expect(instants.map(toIso)).toEqual(instants.map((instant) => new Date(instant).toISOString()));
});
