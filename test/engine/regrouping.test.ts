import fc from 'fast-check';
import { count, session, sliding } from 'millrace';
import { expect, test } from 'vitest';
import { Random } from '../../lib/testing/random.js';
import { keyedJob, lateTimes, windowsOf } from '../support/jobs.js';
import { driverWith, TINY } from '../support/tuning.js';

// Events are folded in other groups than they came in. Each test compares that with taking them one by one.

const MILLISECONDS = { timestampUnit: 'milliseconds' };
const batchSizes = fc.constantFrom(3, 20, 1000);
const label = (start, end) => `[${start / 1000},${end / 1000})`;

/** Times that mostly rise, by up to `step`, and fall back by up to `disorder`. */
const times = (step, disorder) =>
  fc.array(fc.tuple(fc.nat(step), fc.nat(disorder)), { minLength: 20, maxLength: 150, size: 'max' }).map((moves) => {
    let now = 0;
    return moves.map(([ahead, back]) => {
      now += ahead;
      return now - back;
    });
  });

async function outcomeOf(job, all, batchSize) {
  const driver = driverWith(job, TINY, { batchSize, parallelism: 1 });
  await driver.push(all.map((t) => ({ t })));
  await driver.flush();
  expect(await driver.state('out', 'key')).toBeUndefined();
  return { windows: await windowsOf(driver), late: (await lateTimes(driver)).sort((a, b) => a - b) };
}

test('sliding windows of many slices, light or heavy, in any order', async () => {
  const heavy = {
    create: () => '',
    add: (text) => text + 'x'.repeat(150),
    merge: (earlier, later) => earlier + later,
    result: (text) => text.length / 150,
  };
  const shapes = fc.record({
    size: fc.constantFrom(7, 60, 150),
    outOfOrder: fc.constantFrom(0, 30, 500),
    lateness: fc.constantFrom(0, 25),
    aggregator: fc.constantFrom(count(), heavy),
  });
  const slide = 3;
  const agrees = async ({ size, outOfOrder, lateness, aggregator }, all, batchSize) => {
    const expected = { windows: {}, late: [] };
    let watermark = -Infinity;
    for (const t of all) {
      let isTaken = false;
      for (let start = Math.floor(t / slide) * slide; start + size > t; start -= slide) {
        if (start + size - 1 + lateness <= watermark) continue;
        expected.windows[label(start, start + size)] = (expected.windows[label(start, start + size)] ?? 0) + 1;
        isTaken = true;
      }
      if (!isTaken) expected.late.push(t);
      watermark = Math.max(watermark, t - outOfOrder - 1);
    }
    expected.late.sort((a, b) => a - b);
    const job = keyedJob(
      (keyed) =>
        keyed.window(sliding(`${size}ms`, `${slide}ms`), { allowedLateness: `${lateness}ms` }).aggregate(aggregator),
      { ...MILLISECONDS, outOfOrder: `${outOfOrder}ms` },
    );
    expect(await outcomeOf(job, all, batchSize)).toEqual(expected);
  };
  await fc.assert(fc.asyncProperty(shapes, fc.oneof(times(4, 5), times(4, 200)), batchSizes, agrees), {
    seed: 1,
    numRuns: 30,
  });
});

test('sessions that touch, or close, within a millisecond of an event', async () => {
  const gap = 4;
  const agrees = async (outOfOrder, all, batchSize) => {
    const expected = { windows: {}, late: [] };
    let open = [];
    let watermark = -Infinity;
    const close = () => {
      for (const { start, end, events } of open) if (end - 1 <= watermark) expected.windows[label(start, end)] = events;
      open = open.filter(({ end }) => end - 1 > watermark);
    };
    for (const t of all) {
      const touched = open.filter(({ start, end }) => start <= t + gap && t <= end);
      const start = Math.min(t, ...touched.map((one) => one.start));
      const end = Math.max(t + gap, ...touched.map((one) => one.end));
      const events = touched.reduce((total, one) => total + one.events, 1);
      if (end - 1 <= watermark) expected.late.push(t);
      else open = [...open.filter((one) => !touched.includes(one)), { start, end, events }];
      watermark = Math.max(watermark, t - outOfOrder - 1);
      close();
    }
    watermark = Infinity;
    close();
    expected.late.sort((a, b) => a - b);
    const job = keyedJob((keyed) => keyed.window(session(`${gap}ms`)).aggregate(count()), {
      ...MILLISECONDS,
      outOfOrder: `${outOfOrder}ms`,
    });
    expect(await outcomeOf(job, all, batchSize)).toEqual(expected);
  };
  await fc.assert(fc.asyncProperty(fc.nat(6), fc.oneof(times(7, 3), times(7, 12)), batchSizes, agrees), {
    seed: 2,
    numRuns: 60,
  });
});

test.each([3, 20, 1000])("a session folds a key's events in order if they come so, in batches of %i", async (size) => {
  const path = {
    create: () => [],
    add: (ids, { id }) => [...ids, id],
    merge: (earlier, later) => earlier.concat(later),
    result: (ids) => ids,
  };
  const random = new Random(1);
  // Equal times put an event at the watermark. With room for disorder, one key runs ahead of the other.
  for (const lead of [0, 30]) {
    const job = keyedJob((keyed) => keyed.window(session('20ms')).aggregate(path), {
      ...MILLISECONDS,
      outOfOrder: `${2 * lead}ms`,
    });
    let now = 0;
    const events = Array.from({ length: 120 }, (_, id) => {
      now += random.below(2);
      return id % 2 === 0 ? { id, k: 'a', t: now + lead } : { id, k: 'b', t: now };
    });
    const driver = driverWith(job, {}, { batchSize: size });
    await driver.push(events);
    await driver.flush();
    const idsOf = (key) => events.filter(({ k }) => k === key).map(({ id }) => id);
    const results = (await driver.results()).map(({ key, value }) => [key, value]);
    expect(Object.fromEntries(results)).toEqual({ a: idsOf('a'), b: idsOf('b') });
  }
});
