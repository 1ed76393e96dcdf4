import { job, sum, table, valueState } from 'millrace';
import { TestDriver } from 'millrace/testing';
import { describe, expect, test } from 'vitest';
import { DEFAULT_SETTINGS } from '../../lib/runtime/environment.js';
import { Crash, Runner } from '../../lib/testing/runner.js';
import { at, countJob, lateTimes, sumJob, values, valuesOf, windowsOf } from '../support/jobs.js';
import { checkpoint, everythingIn, operationsOn } from '../support/operations.js';
import { driverWith, once, TINY } from '../support/tuning.js';

async function restore(driver, name, options = {}) {
  const outcome = await operationsOn(driver).restore(name, options);
  await driver.restart();
  return outcome;
}

async function expectRefusal(driver, name, message, options = {}) {
  const before = everythingIn(driver);
  await expect(operationsOn(driver).restore(name, options)).rejects.toThrow(message);
  expect(everythingIn(driver)).toEqual(before);
}

/** Another stack on the same input stream. */
function newStack(old, job, settings = {}) {
  const driver = new TestDriver(job, { now: old.cloud.now + 1000 });
  driver.cloud.inputs.events = old.cloud.inputs.events;
  return Object.assign(driver, { runner: new Runner(job, driver.cloud, { ...DEFAULT_SETTINGS, ...settings }) });
}

test.each([1, 2, 5])('restored at parallelism %i, the table ends as if the job had run once', async (parallelism) => {
  const driver = driverWith(countJob(), TINY);
  const each = (t) => [...'abcdefgh'].map((k) => ({ t, k }));
  await driver.push([...each(1), ...each(11)]);
  await checkpoint(driver);
  await driver.push([...each(12), Buffer.from('{'), ...each(21), ...at(3)]);
  const once = await driver.rows();
  expect(await operationsOn(driver).restore('latest', { parallelism })).toMatchObject({ parallelism, removedRows: 10 });
  expect(await valuesOf(driver)).toEqual(Array(8).fill(1));
  await driver.restart();
  expect(await driver.rows()).toEqual(once);
});

test('frames that are far behind on the exchange are found and restored', async () => {
  const driver = new TestDriver(sumJob(), { batchSize: 1 });
  driver.runner.held.add(driver.cloud.exchange.shards[0]);
  await driver.push(values(1, 2, 4));
  await checkpoint(driver, { after: 5 * 3_600_000 });
  await restore(driver, 'latest');
  await checkpoint(driver);
  driver.runner.held.clear();
  await restore(driver, 'latest', { parallelism: 3 });
  expect(await valuesOf(driver)).toEqual([7]);
});

test('a rollback to corrected code takes back what the faulty code wrote', async () => {
  const total = (accepts) =>
    job('sums', (flow) =>
      flow
        .source('events')
        .filter(accepts)
        .keyBy(({ k }) => k)
        .aggregate(sum(({ v }) => v))
        .to(table('total')),
    );
  const [good, faulty] = [total(({ v }) => v > 0), total(() => true)];
  const driver = new TestDriver(good);
  await driver.push([{ k: 'a', v: 5 }]);
  await operationsOn(driver).savepoint('before');
  await driver.restart(faulty);
  await driver.push([
    { k: 'a', v: -100 },
    { k: 'b', v: -1 },
  ]);
  await driver.restart(good);
  await restore(driver, 'before');
  expect(await driver.rows()).toEqual([{ output: 'total', key: 'a', value: 5 }]);
});

test('a restore that is cut short holds the job until it is run again', async () => {
  const driver = new TestDriver(sumJob());
  await driver.push(values(1));
  await checkpoint(driver);
  const around = once(
    ({ method }) => method === 'scan',
    () => Promise.reject(new Crash()),
  );
  await expect(operationsOn(driver, { around }).restore('latest')).rejects.toThrow(Crash);
  await driver.push(values(2));
  expect(await valuesOf(driver)).toEqual([1]);
  await expect(operationsOn(driver).setPaused(false)).rejects.toThrow('run it again');
  await restore(driver, 'latest');
  expect(await valuesOf(driver)).toEqual([3]);
});

describe('savepoints', () => {
  async function saved() {
    const driver = driverWith(countJob(), TINY);
    await driver.push(at(1, 2, 11, 3));
    await operationsOn(driver).savepoint('release-1');
    await driver.push(at(12, 21));
    return driver;
  }
  const expectWhole = async (driver) =>
    expect([await windowsOf(driver), await lateTimes(driver)]).toEqual([{ '[0,10)': 2, '[10,20)': 2 }, [3]]);

  test('need nothing outside their folder, not even the results table', async () => {
    const driver = await saved();
    const { state, coordinator, results, objects } = driver.cloud;
    for (const each of [state, coordinator, results]) each.clear();
    for (const key of objects.contents.keys())
      if (!key.startsWith('savepoints/release-1/')) objects.contents.delete(key);
    await restore(driver, 'release-1');
    await expectWhole(driver);
  });

  test('restore into a new stack that was deployed paused', async () => {
    const old = await saved();
    const driver = newStack(old, countJob(), { startPaused: true });
    await driver.restart();
    expect(await restore(driver, 'release-1', { from: old.cloud.objects })).toMatchObject({ isPaused: true });
    await operationsOn(driver).setPaused(false);
    await driver.restart();
    await expectWhole(driver);
  });

  test('replace the rows of a new stack that has run by itself, but only with consent', async () => {
    const old = await saved();
    const driver = newStack(old, countJob());
    await driver.restart();
    await expectRefusal(driver, 'release-1', '--replace-results', { from: old.cloud.objects });
    await restore(driver, 'release-1', { from: old.cloud.objects, replaceResults: true });
    await expectWhole(driver);
  });

  test('are refused by a stack that reads another stream', async () => {
    const old = await saved();
    const driver = new TestDriver(countJob());
    driver.cloud.inputs.events.name = 'other';
    await expectRefusal(driver, 'release-1', 'stream events for the source "events", and this job reads stream other', {
      from: old.cloud.objects,
    });
  });

  test.each([
    ['release-1', 'already'],
    ['latest', 'taken for a checkpoint'],
    ['../up', 'not a valid name'],
  ])('cannot be named %s', async (name, message) => {
    await expect(operationsOn(await saved()).savepoint(name)).rejects.toThrow(message);
  });
});

describe('refusals change nothing', () => {
  async function checkpointed() {
    const driver = driverWith(sumJob(), TINY);
    await driver.push(Array.from({ length: 20 }, (_, k) => ({ k, v: 1 })));
    await checkpoint(driver);
    await driver.push(values(1));
    return driver;
  }

  test('every object that is missing or damaged is named', async () => {
    const driver = await checkpointed();
    const { contents } = driver.cloud.objects;
    const keys = [...contents.keys()].filter((key) => key.startsWith('checkpoints/') && !key.includes('draft'));
    expect(keys.length).toBeGreaterThan(3);
    for (const key of keys) {
      const sound = contents.get(key);
      contents.set(key, Buffer.from(sound.map((byte, index) => (index === 40 ? byte ^ 1 : byte))));
      await expectRefusal(driver, 'latest', `${key} is damaged`);
      contents.delete(key);
      await expectRefusal(driver, 'latest', key.includes('manifests') ? 'no checkpoint yet' : `${key} is missing`);
      contents.set(key, sound);
    }
  });

  test('a position past the retention names its shard, and can be overridden', async () => {
    const driver = await checkpointed();
    await driver.advanceClock('25h');
    driver.cloud.inputs.events.expire();
    await expectRefusal(driver, 'latest', /shardId-000000000000 of events .* keeps records for 1d/);
    await restore(driver, 'latest', { allowGap: true });
    expect(await valuesOf(driver)).toHaveLength(20);
  });

  test('but a shard that has been quiet for days is not past the retention', async () => {
    const driver = await checkpointed();
    await driver.advanceClock('3d');
    await checkpoint(driver);
    await driver.push(values(2));
    await restore(driver, 'latest');
    expect(await valuesOf(driver)).toContain(3);
  });

  test('a checkpoint that a restore went back past is refused, and "latest" passes over it', async () => {
    const driver = await checkpointed();
    await checkpoint(driver);
    const [first, second] = (await operationsOn(driver).overview()).snapshots;
    await restore(driver, first.name);
    await expectRefusal(driver, second.name, 'rolled back past', { replaceResults: true });
    expect((await restore(driver, 'latest')).manifest.name).toBe(first.name);
  });

  test('an unknown name or a bad parallelism', async () => {
    const driver = await checkpointed();
    await expectRefusal(driver, 'nope', 'no checkpoint or savepoint "nope"');
    await expectRefusal(driver, 'latest', 'from 1 to 256', { parallelism: 0 });
  });
});

test("a fast shard's frame in flight does not make a slow shard's events late", async () => {
  const driver = new TestDriver(countJob({}, { early: { count: 100 } }), { shards: 2 });
  await driver.push(at(1, 2, 3), { shard: 0 });
  driver.runner.held.add(driver.cloud.exchange.shards[0]);
  await driver.push(at(100, 101), { shard: 1 });
  await checkpoint(driver, { after: 0 });
  driver.runner.held.clear();
  driver.hold({ shard: 0 });
  await driver.push(at(4, 50), { shard: 0 });
  await restore(driver, 'latest');
  await driver.flush();
  expect(await windowsOf(driver)).toEqual({ '[0,10)': 4, '[50,60)': 1, '[100,110)': 2 });
});

test('events in flight still follow the timers before them when a checkpoint just after a restore is restored', async () => {
  const afterTimer = job('timed', (flow) =>
    flow
      .source('events', { timestamp: 't', timestampUnit: 'seconds' })
      .keyBy(({ k }) => k)
      .process({
        state: { hasFired: valueState() },
        *onEvent({ t }, { state, timers }) {
          if (t === 1) timers.setEventTime(5000);
          if (t === 20) yield state.hasFired.get() ?? false;
        },
        onTimer: (_, { state }) => void state.hasFired.set(true),
      })
      .to(table('out')),
  );
  const driver = new TestDriver(afterTimer, { parallelism: 3 });
  driver.runner.held.add(driver.cloud.exchange.shards[0]);
  await driver.push([1, 10, 20].flatMap((t) => [...'abcdefgh'].map((k) => ({ t, k }))));
  await checkpoint(driver);
  // One task now has the frames of three, one after another, so time goes back between them.
  await restore(driver, 'latest', { parallelism: 1 });
  await checkpoint(driver);
  driver.runner.held.clear();
  await restore(driver, 'latest');
  expect(await valuesOf(driver)).toEqual(Array(8).fill(true));
});
