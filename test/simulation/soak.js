import { parseArgs } from 'node:util';
import { runSeeds } from './launch.js';

// npm run test:soak [-- --from N --seeds N --profile NAME --branch NAME | --seed N]
const option = { type: 'string' };
const { values } = parseArgs({
  options: { seed: option, from: option, seeds: option, profile: option, branch: option },
});
const { profile, branch } = values;
const first = Number(values.seed ?? values.from ?? 0);
const count = values.seed === undefined ? Number(values.seeds ?? 10_000) : 1;
if (!Number.isSafeInteger(first) || !Number.isSafeInteger(count) || count < 1) {
  throw new Error('--seed, --from and --seeds take whole numbers.');
}

const startedAt = performance.now();
const { totals, failures } = await runSeeds({ first, count, profile, branch, mostFailures: 5 });
for (const { message, stack } of failures) console.error(count === 1 ? stack : message.split('\n')[0]);
const { passed, ...counts } = totals;
const words = (name) => name.replace(/[A-Z]/, (capital) => ` ${capital.toLowerCase()}`);
const summary = Object.entries(counts).map(([name, amount]) => `${amount} ${words(name)}`);
const seconds = Math.round((performance.now() - startedAt) / 1000);
console.log(`${passed} seeds passed, ${failures.length} failed in ${seconds} s: ${summary.join(', ')}`);
process.exitCode = failures.length > 0 ? 1 : 0;
