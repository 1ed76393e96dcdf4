import { AssertionError } from 'node:assert';
import { chooseSeeds } from './seeds.js';
import { simulate } from './world.js';

// Runs its share of the seeds, and reports to the process that started it.
const { mostFailures, workers, index, ...choice } = JSON.parse(process.argv[2]);
const totals = { passed: 0 };
const failures = [];
for (const seed of chooseSeeds(choice).filter((_, place) => place % workers === index)) {
  await new Promise((sent) => process.send({ seed }, sent));
  try {
    for (const [name, amount] of Object.entries(await simulate(seed))) totals[name] = (totals[name] ?? 0) + amount;
    totals.passed++;
  } catch ({ message, cause }) {
    const failedACheck = cause instanceof AssertionError;
    if (failures.push({ seed, message, reason: cause.message, stack: cause.stack, failedACheck }) === mostFailures)
      break;
  }
}
process.send({ totals, failures }, () => process.exit());
