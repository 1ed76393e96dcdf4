import { expect, test } from 'vitest';
import { Random } from '../../lib/testing/random.js';
import { metered } from '../support/meter.js';
import { checkpoint, operationsOn } from '../support/operations.js';
import { driverWith, TINY } from '../support/tuning.js';
import { joining, joinJob, pairsOf } from './support.js';

const keeping = (ttl) => (left, right) => left.join(right, { ttl });

test.each([1, 2, 3])('partners come in order of arrival, through failures and rescaling (seed %i)', async (seed) => {
  const random = new Random(seed);
  const clashes = (left, right) => (left.id + right.id) % 61 === 0;
  const where = (left, right) => {
    if (clashes(left, right)) throw new Error('clash');
    // Neither the kept event nor the next pair may see this.
    return left.uses++ === 0 && right.uses++ === 0;
  };
  const job = joinJob((left, right) =>
    left
      .join(right, { ttl: '100d', where })
      .keyBy((pair) => pair.left.k)
      .aggregate({
        create: () => [],
        add: (pairs, pair) => [...pairs, `${pair.left.id} ${pair.right.id}`],
        result: (pairs) => pairs.join(),
      }),
  );
  const driver = driverWith(job, seed === 1 ? {} : TINY, { parallelism: 2 });
  const kept = { left: [], right: [] };
  const expected = {};
  let id = 0;
  for (let round = 1; round <= 12; round++) {
    const [source, other] = random.chance(0.5) ? ['left', 'right'] : ['right', 'left'];
    const padding = 'x'.repeat(random.pick([0, 900, 9000]));
    const events = Array.from({ length: 8 }, () => ({ id: ++id, t: 1, k: random.pick([...'aabc']), uses: 0, padding }));
    await driver.push(events, { source });
    for (const event of events) {
      const pairs = kept[other].filter(({ k }) => k === event.k).map((one) => ({ [source]: event, [other]: one }));
      if (pairs.some(({ left, right }) => clashes(left, right))) continue;
      kept[source].push(event);
      for (const { left, right } of pairs) expected[event.k] = [...(expected[event.k] ?? []), `${left.id} ${right.id}`];
    }
    if (round % 4 > 0) continue;
    await checkpoint(driver);
    await operationsOn(driver).restore('latest', { parallelism: 1 + random.below(3) });
    await driver.restart();
  }
  expect(kept.left.length + kept.right.length).toBeLessThan(id);
  const results = (await driver.results()).map(({ key, value }) => [key, value.split(',')]);
  expect(Object.fromEntries(results)).toEqual(expected);
});

test('each event expires by the clock, and leaves nothing behind', async () => {
  const driver = joining(keeping('1h'));
  await driver.left({ id: 'a', t: 1 });
  await driver.advanceClock('30m');
  await driver.left({ id: 'b', t: 2 });
  await driver.advanceClock('30m');
  expect(await driver.state('out', 'key')).toMatchObject({ left: [{ value: { id: 'b' } }], right: [] });
  await driver.right({ id: 'x', t: 3 });
  expect(await pairsOf(driver)).toEqual(['b x']);
  await driver.advanceClock('1h');
  expect(await driver.state('out', 'key')).toBeUndefined();
});

test.each([
  ['never', '1h', []],
  ['1d', '1h', []],
  ['1h', '1d', ['a x']],
  ['1h', 'never', ['a x']],
])('a deploy changes the time to live from %s to %s', async (before, after, pairs) => {
  const driver = joining(keeping(before));
  await driver.left({ id: 'a', t: 1 });
  await driver.restart(joinJob(keeping(after)));
  await driver.advanceClock('2h');
  await driver.right({ id: 'x', t: 2 });
  expect(await pairsOf(driver)).toEqual(pairs);
  await driver.advanceClock('1d');
  expect((await driver.state('out', 'key')) !== undefined).toBe(after === 'never');
});

test('an event on a hot key writes nothing of the earlier ones', async () => {
  const driver = joining(keeping('never'), {}, { parallelism: 1 });
  const events = Array.from({ length: 1000 }, (_, id) => ({ id, t: 1, noise: `${Math.sin(id)}${Math.cos(id)}` }));
  const filling = await metered(driver, () => driver.left(...events));
  const oneMore = await metered(driver, () => driver.left({ id: 1000, t: 2 }));
  expect(oneMore.written).toBeLessThan(filling.written / 20);
  await driver.right({ id: 'x', t: 2 });
  expect(await pairsOf(driver)).toHaveLength(1001);
});
