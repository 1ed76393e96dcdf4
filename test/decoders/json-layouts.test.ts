import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Layouts, objectReaderOf } from '../../lib/formats/json-layouts.js';
import { AS_BIGINT, DECIMALS_AS_STRING, parseJson } from '../../lib/formats/json-text.js';
import { spanOfBase64, spanOfBytes } from '../../lib/formats/span.js';
import { readerOf } from '../../lib/sql/values/read.js';
import { rowReaderOfLayout } from '../../lib/sql/values/read-layout.js';

/** Layouts that have seen enough of each text to know it. */
function knowing(texts, readerOfLayout = objectReaderOf) {
  const layouts = new Layouts(readerOfLayout);
  for (const text of texts) for (let round = 0; round < 50; round++) layouts.read(spanOfBytes(Buffer.from(text)));
  return layouts;
}

const reading = (layouts) => (text) => layouts.read(spanOfBytes(Buffer.from(text)));

function outcomeOf(read, text) {
  try {
    return read(text);
  } catch (error) {
    return error.name;
  }
}

const layout = (a, b, c) => `{"a":${a},"in":{"b":${b},"none":{}},"toString":${c}}`;

test('known layouts are read whatever their values, as fresh objects', () => {
  const read = reading(knowing([layout(1, 2, 3), '{"other": 1, "more": 2}']));
  const text = layout('"e"', '-0.25', 'null');
  expect(read(text)).toEqual(JSON.parse(text));
  expect(read('{"other": false, "more": ""}\n')).toEqual({ other: false, more: '' });
  expect(read(text).in).not.toBe(read(text).in);
});

test('names whose order or meaning an object would change are left to the parser', () => {
  const texts = ['{"__proto__":1}', '{"2":1,"1":2}', '{"a":1,"a":2}', '{"a\\"":1}', '{"é":1}'];
  expect(texts.map(reading(knowing(texts)))).toEqual(texts.map(() => undefined));
});

test('a record is never completed from its neighbour, and spans survive being asked for out of turn', () => {
  const layouts = knowing(['{"a":"x"}']);
  const texts = ['{"a":"one', '"}', '{"a":1', '2}', `{"a":"${'x'.repeat(20_000)}"}`];
  texts.push(...Array.from({ length: 1000 }, (_, n) => `{"a":${n}}`));
  const records = texts.map((text) => ({ base64: btoa(text) }));
  const read = (index) => {
    const span = spanOfBase64(records, index);
    return span && layouts.read(span);
  };
  expect([0, 1, 2, 3, 4].map(read)).toEqual(Array(5).fill(undefined));
  expect([5, 900, 6].map(read)).toEqual([{ a: 0 }, { a: 895 }, { a: 1 }]);
  spanOfBytes(Buffer.from('{"a":"between"}'));
  expect(read(7)).toEqual({ a: 2 });
  records[999].base64 = `${records[999].base64}\n\n\n\n`;
  expect([998, 999, 1000].map(read)).toEqual([undefined, undefined, { a: 995 }]);
});

test.each([
  ['bigints', AS_BIGINT],
  ['exact decimals', DECIMALS_AS_STRING],
])('with %s, what is read is what the parser gives', (_, numbers) => {
  const numeral = fc.string({ unit: fc.constantFrom(...'0011234567899.-e'), maxLength: 20, size: 'max' });
  const digits = fc
    .tuple(fc.bigInt(-(10n ** 17n), 10n ** 17n), fc.nat(17))
    .map(([n, at]) => String(n).replace(new RegExp(`(?<=\\d)(?=\\d{${at + 1}}$)`), '.'));
  const quoted = fc.string({ unit: fc.constantFrom(...'aaabbb ~"\\\n\t,}é\x7f\x1f!#[]') }).map((text) => `"${text}"`);
  const value = fc.oneof(
    fc.integer().map(String),
    fc.nat(1e6).map((n) => String(n / 100)),
    numeral,
    digits,
    quoted,
    fc.json({ maxDepth: 1 }),
    fc.constantFrom('-0', 'true', 'nul', '9007199254740993'),
  );
  const damaged = fc
    .tuple(value, value, fc.nat(200), fc.constantFrom('', '', '', '', ' ', '\n', '}', '"', '1'))
    .map(([a, b, at, extra]) => {
      const text = layout(a, b, 1);
      return text.slice(0, at) + extra + text.slice(at);
    });
  const read = reading(knowing([layout(1, 2, 3)]));
  let hits = 0;
  const same = (text) => {
    const quick = read(text);
    if (quick === undefined) return;
    hits++;
    expect(quick).toStrictEqual(outcomeOf((again) => parseJson(again, numbers), text));
  };
  fc.assert(fc.property(damaged, same), { seed: 1, numRuns: 5000 });
  expect(hits).toBeGreaterThan(400);
});

test("a SQL row read from its layout is the one made of the parser's object", () => {
  const text = { name: 'STRING' };
  const types = [
    ...['STRING', 'BIGINT', 'TINYINT', 'DOUBLE', 'BOOLEAN', 'DATE'].map((name) => ({ name })),
    ...[0, 3].map((precision) => ({ name: 'TIMESTAMP', precision })),
    { name: 'DECIMAL', precision: 8, scale: 2 },
    { name: 'MAP', key: text, value: text },
    { name: 'ROW', fields: [{ name: 'b', type: { name: 'TIMESTAMP_LTZ', precision: 3 } }] },
  ];
  const times = fc
    .tuple(
      fc.constantFrom('2026-01-31 23:59', '2026-01-31 23:59', '1969-12-31T23:59', '2026-02-30 00:00', '2026-01-31'),
      fc.constantFrom(':00', ':59', ':59', ':60', ':7', ':5a', '.00', ''),
      fc.constantFrom('', '', '.123', '.999', '.12', '.1234', '.12a', '.'),
      fc.constantFrom('', '', '', 'Z', ' Z', 'ZZ', '+02:00'),
    )
    .map((parts) => `"${parts.join('')}"`);
  const plain = fc.constantFrom('0', '-0', '7', '300', '1.0', '-2.5', 'true', 'null', '""', '"12"', '"x"');
  const value = fc.oneof(times, plain);
  let hits = 0;
  for (const [a, inner] of types.flatMap((type) => types.map((other) => [type, other]))) {
    const fields = [
      { name: 'missing', type: text },
      { name: 'in', type: inner },
      { name: 'a', type: a },
    ];
    const layouts = knowing([layout(null, null, 1)], (known) => {
      const read = rowReaderOfLayout(known, fields);
      return (cursor) => outcomeOf(read, cursor);
    });
    const slow = (record) => readerOf({ name: 'ROW', fields }, '')(parseJson(record, DECIMALS_AS_STRING));
    const same = (one, other) => {
      const record = layout(one, other, 1);
      const expected = outcomeOf(slow, record);
      const isRow = Array.isArray(expected);
      expect(reading(layouts)(record)).toStrictEqual(isRow ? expected : undefined);
      if (isRow) hits++;
    };
    fc.assert(fc.property(value, value, same), { seed: 2, numRuns: 150 });
  }
  expect(hits).toBeGreaterThan(1000);
});
