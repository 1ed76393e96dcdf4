import { readFile } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { withBundle } from './launch.js';
import { MUTANTS } from './mutants.js';

// npm run test:mutants [-- WORDS | PROFILE] [--catches N --from N --seeds N --profile NAME]
// Takes each protective rule out of a bundled copy, and expects a seed to fail. With --catches it goes on until that
// many have, which shows how often one does.
const option = { type: 'string' };
const { values, positionals } = parseArgs({
  options: { catches: option, from: option, seeds: option, profile: option },
  allowPositionals: true,
});
const [catches, first, count] = [values.catches ?? 1, values.from ?? 0, values.seeds ?? 500].map(Number);
if (![catches, first, count].every(Number.isSafeInteger) || catches < 1 || count < 1) {
  throw new Error('--catches, --from and --seeds take whole numbers.');
}

async function pluginWithout({ file, pattern, replacement }) {
  const path = fileURLToPath(new URL(`../../lib/runtime/${file}`, import.meta.url));
  const source = await readFile(path, 'utf8');
  if (!pattern.test(source)) throw new Error(`${pattern} is not in ${path} any more.`);
  const contents = source.replace(pattern, replacement);
  const setup = (build) =>
    build.onLoad({ filter: /\.ts$/ }, (loaded) => (loaded.path === path ? { contents, loader: 'ts' } : undefined));
  return { name: 'mutant', setup };
}

/** A seed counts only if it fails one of the simulation's checks, and passes with every rule in place. */
async function verdictOn(mutant, runUnchanged) {
  const { rule } = mutant;
  const profile = values.profile ?? mutant.profile;
  const { totals, failures } = await withBundle([await pluginWithout(mutant)], (run) =>
    run({ first, count, profile, mostFailures: catches, checksOnly: true, workers: 1 }),
  );
  const { passed, slips = 0 } = totals;
  const aside = slips > 0 ? `, leaving aside ${slips} that broke the simulation itself` : '';
  const tried = `${failures.length} of ${passed + failures.length} ${profile} seeds${aside}`;
  if (failures.length === 0) return { isCaught: false, line: `NOT CAUGHT, ${tried}: ${rule}` };
  const [{ seed, reason }] = failures;
  const unchanged = await runUnchanged({ first: seed, count: 1, mostFailures: 1 });
  if (unchanged.failures.length > 0) throw new Error(`Seed ${seed} fails with every rule in place.`);
  return { isCaught: true, line: `caught by ${tried}: ${rule} (seed ${seed}: ${reason.split('\n')[0].slice(0, 80)})` };
}

const words = positionals.join(' ');
const ofProfile = MUTANTS.filter(({ profile }) => profile === words);
const chosen = ofProfile.length > 0 ? ofProfile : MUTANTS.filter(({ rule }) => rule.includes(words));
const waiting = [...chosen];
const startedAt = performance.now();
let survivors = 0;
await withBundle([], (runUnchanged) =>
  Promise.all(
    Array.from({ length: availableParallelism() }, async () => {
      while (waiting.length > 0) {
        const mutant = waiting.shift();
        const { isCaught, line } = await verdictOn(mutant, runUnchanged).catch((error) => ({
          line: `NO VERDICT: ${mutant.rule} (${error.message})`,
        }));
        if (!isCaught) survivors++;
        console.log(line);
      }
    }),
  ),
);
const seconds = Math.round((performance.now() - startedAt) / 1000);
console.log(`${chosen.length - survivors} passed, ${survivors} failed in ${seconds} s`);
process.exitCode = survivors > 0 || chosen.length === 0 ? 1 : 0;
