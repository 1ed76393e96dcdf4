import { AssertionError } from 'node:assert';
import { chooseSeeds } from './seeds.js';
import { simulate } from './world.js';

// Runs its share of the seeds, and reports to the process that started it.
// With `checksOnly`, an error that no check raised, such as a TypeError, is counted as a slip and not as a failure.
const { mostFailures, checksOnly, workers, index, ...choice } = JSON.parse(process.argv[2]);
const totals = { passed: 0 };
const failures = [];
for (const seed of chooseSeeds(choice).filter((_, place) => place % workers === index)) {
  await new Promise((sent) => process.send({ seed }, sent));
  try {
    for (const [name, amount] of Object.entries(await simulate(seed))) totals[name] = (totals[name] ?? 0) + amount;
    totals.passed++;
  } catch ({ message, cause }) {
    if (checksOnly && !(cause instanceof AssertionError)) totals.slips = (totals.slips ?? 0) + 1;
    else failures.push({ seed, message, reason: cause.message, stack: cause.stack });
    if (failures.length === mostFailures) break;
  }
}
process.send({ totals, failures }, () => process.exit());
