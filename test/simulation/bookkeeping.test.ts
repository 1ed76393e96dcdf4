import { setImmediate as microtasksDone } from 'node:timers/promises';
import { TestDriver } from 'millrace/testing';
import { expect, test } from 'vitest';
import { DEFAULT_SETTINGS } from '../../lib/runtime/environment.js';
import { Receipts } from '../../lib/runtime/results/receipts.js';
import { FailureNotes, readRecentFailures } from '../../lib/status/failures.js';
import { takeSample } from '../../lib/status/sample.js';
import { Random } from '../../lib/testing/random.js';
import { countJob } from '../support/jobs.js';
import { Injected, Scheduler } from './scheduler.js';

// The coordinator's items that no task writes, under the simulation's faults.

const SEEDS = Array.from({ length: 100 }, (_, seed) => seed);
const FAULTS = { crash: 0.05, stall: 0.05, throttle: 0.05, lostReply: 0.05, sdkRetry: 0.15 };

/** Runs `work` in four processes that start at random moments. Gives what each returned, or its fault. */
async function race(cloud, random, work, observe = () => {}) {
  const scheduler = Object.assign(new Scheduler(cloud, random, { faults: FAULTS }), { observe });
  const outcomes = [];
  while (outcomes.length < 4 || scheduler.processes.size > 0) {
    const container = {};
    if (outcomes.length < 4 && random.chance(0.5))
      outcomes.push(scheduler.run(container, { timeout: Infinity }, () => work(scheduler.portsFor(container))));
    await scheduler.step();
    await scheduler.advanceClock(1);
    await microtasksDone();
  }
  const ended = await Promise.all(outcomes);
  for (const { error } of ended) if (error && !(error instanceof Injected)) throw error;
  return { values: ended.flatMap(({ value }) => value || []), hadFault: ended.some(({ error }) => error) };
}

test('one command at most may send a dead letter again, and one does unless a fault ended it', async () => {
  for (const seed of SEEDS) {
    const { values, hadFault } = await race(new TestDriver(countJob()).cloud, new Random(seed), async (ports) => {
      const receipts = await Receipts.read(ports);
      return receipts.statusOf('letter') === 'waiting' && receipts.set('letter', 'unconfirmed');
    });
    expect(hadFault ? [0, 1] : [1], `seed ${seed}`).toContain(values.length);
  }
});

test("one tick at most takes a minute's metrics, and no dead letter is in them twice", async () => {
  for (const seed of SEEDS) {
    const driver = new TestDriver(countJob(), { now: Date.UTC(2025, 0, 1) });
    const random = new Random(seed);
    let unreported = 0;
    for (let minute = 0; minute < 2; minute++) {
      await driver.push(['junk']);
      unreported++;
      const { values, hadFault } = await race(driver.cloud, random, (ports) => takeSample(ports, DEFAULT_SETTINGS));
      expect(hadFault ? [0, 1] : [1], `seed ${seed}`).toContain(values.length);
      for (const { DeadLetters } of values) {
        expect([1, unreported], `seed ${seed}`).toContain(DeadLetters);
        unreported = 0;
      }
      driver.cloud.now += 60_000;
    }
  }
});

test('the failure that stands is the latest whose note arrived', async () => {
  for (const seed of SEEDS) {
    const { cloud } = new TestDriver(countJob());
    const arrived = [];
    const note = (ports) => new FailureNotes().note(ports, { function: 'tick' }, new Error('broken'));
    await race(cloud, new Random(seed), note, ({ args: [{ at }] }) => arrived.push(at));
    const standing = (await readRecentFailures(cloud)).map(({ at }) => at);
    expect(standing, `seed ${seed}`).toEqual(arrived.sort((a, b) => a - b).slice(-1));
  }
});
