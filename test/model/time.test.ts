import fc from 'fast-check';
import { tumbling } from 'millrace';
import { expect, test } from 'vitest';
import { parseDateText } from '../../lib/time/date-text.js';
import { END_OF_TIME, fromSortable, START_OF_TIME, toSortable } from '../../lib/time/instant.js';
import { TimeZone } from '../../lib/time/zone.js';

test.each([
  ['2024-03-10', '2024-03-10T00:00:00.000Z'],
  ['2024-03-10 08:30:00', '2024-03-10T08:30:00.000Z'],
  ['2024/3/10 8:30', '2024-03-10T08:30:00.000Z'],
  ['2024-03-10T08:30:00.123456789Z', '2024-03-10T08:30:00.123Z'],
  ['2024-03-10 08:30:00,5 UTC', '2024-03-10T08:30:00.500Z'],
  ['2024-03-10T08:30:00-05:30', '2024-03-10T14:00:00.000Z'],
  ['2024-03-10 08:30:00+02', '2024-03-10T06:30:00.000Z'],
  ['Sun, 10 Mar 2024 08:30:00 GMT', '2024-03-10T08:30:00.000Z'],
  ['10/Mar/2024:08:30:00 +0100', '2024-03-10T07:30:00.000Z'],
  ['2024.03.10 8:30 PM', '2024-03-10T20:30:00.000Z'],
  ['20240310T083000+0100', '2024-03-10T07:30:00.000Z'],
  ['10-Mar-24', '2024-03-10T00:00:00.000Z'],
  ['10 September 2024, 08:30', '2024-09-10T08:30:00.000Z'],
  ['Sunday, March 10th, 2024 at 12:30\u202fAM', '2024-03-10T00:30:00.000Z'],
  ['Mar 10, 2024 12:30:05 p.m.', '2024-03-10T12:30:05.000Z'],
  ['Sun Mar 10 2024 08:30:00 GMT+0100 (Central European Standard Time)', '2024-03-10T07:30:00.000Z'],
  ['2024-03-10 08:30:00 +0000 UTC', '2024-03-10T08:30:00.000Z'],
  ['0050-01-01', '0050-01-01T00:00:00.000Z'],
])('%s is %s', (text, iso) => {
  expect(parseDateText(text)).toBe(Date.parse(iso));
});

test.each([
  '03/04/2024',
  '13/04/2024',
  '2024-03-10 13:30 PM',
  '2023-02-29',
  '2024-13-01',
  '2024-03-10 24:00',
  '2024-03-10 08:30 EST',
  '10 Foo 2024',
  '2024-03-10T08:30+25:00',
])('%s is not guessed at', (text) => {
  expect(parseDateText(text)).toBeUndefined();
});

test.each([
  ['2024-07-01 12:00', '2024-07-01T16:00:00Z'],
  ['2024-03-10 02:30', '2024-03-10T07:30:00Z'],
  ['2024-11-03 01:30', '2024-11-03T05:30:00Z'],
  ['2024-11-03 02:00', '2024-11-03T07:00:00Z'],
  ['2024-07-01 12:00Z', '2024-07-01T12:00:00Z'],
])('%s in New York is %s', (text, iso) => {
  expect(parseDateText(text, new TimeZone('test', 'America/New_York'))).toBe(Date.parse(iso));
});

test('windows start at their offset, before the epoch too', () => {
  expect(tumbling('10s').windowsOf(-1)[0]).toEqual({ start: -10_000, end: 0 });
  expect(tumbling('10s', { offset: '3s' }).windowsOf(2999)[0]).toEqual({ start: -7000, end: 3000 });
  expect(tumbling('10s', { offset: '-3s' }).windowsOf(7000)[0]).toEqual({ start: 7000, end: 17_000 });
});

test.each([
  ['America/New_York', '90m'],
  ['America/New_York', '150m'],
  ['America/Havana', '0s'],
  ['America/Santiago', '0s'],
  ['Australia/Lord_Howe', '2h'],
  ['Pacific/Apia', '0s'],
])('days in %s from %s tile time without gap or overlap', (timeZone, offset) => {
  const [days, fresh] = [0, 1].map(() => tumbling('1d', { timeZone, offset }));
  let previous = days.windowsOf(Date.parse('2011-01-01'))[0];
  for (let day = 0; day < 400; day++) {
    const window = days.windowsOf(previous.end)[0];
    expect(window.start).toBe(previous.end);
    for (const instant of [window.start + 45 * 60_000, window.end - 1]) {
      fresh.windowsOf(0);
      expect(fresh.windowsOf(instant)[0]).toEqual(window);
    }
    previous = window;
  }
});

test('sortable instants keep their order and their value', () => {
  const instant = fc.integer({ min: START_OF_TIME, max: END_OF_TIME });
  fc.assert(
    fc.property(instant, instant, (a, b) => {
      expect(toSortable(a) < toSortable(b)).toBe(a < b);
      expect(fromSortable(`t${toSortable(a)}rest`, 1)).toBe(a);
    }),
    { seed: 1 },
  );
});
