import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { runSeeds } from './launch.js';
import { MUTANTS } from './mutants.js';
import { PROFILES } from './profiles.js';
import { simulate } from './world.js';

test('300 seeded schedules with every kind of fault give the results of a plain computation', async () => {
  const { totals, failures } = await runSeeds({ first: 0, count: 300, mostFailures: 1 });
  expect(failures).toEqual([]);
  expect(totals.passed).toBe(300);
  for (const kind of [
    'crashes',
    'lostReplies',
    'throttles',
    'stalls',
    'overlaps',
    'reshards',
    'idleLifts',
    'checkpoints',
    'restores',
  ]) {
    expect(totals[kind], kind).toBeGreaterThan(100);
  }
});

test('a seed repeats its run exactly', async () => {
  expect(await simulate(7)).toEqual(await simulate(7));
});

test('each rule that test:mutants takes out is still where it looks', () => {
  const lost = MUTANTS.filter(({ file, pattern }) => !pattern.test(readFileSync(`lib/runtime/${file}`, 'utf8')));
  expect(lost).toEqual([]);
  expect(MUTANTS.filter(({ profile }) => !PROFILES[profile])).toEqual([]);
});
