import { fork } from 'node:child_process';
import { mkdtemp, rm } from 'node:fs/promises';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

/** Hundreds of times what a seed takes. Only a loop that the simulation cannot see gets there. */
const HANGS_AFTER = 120_000;

/** Bundles the simulation, with any esbuild `plugins`, and gives `use` a function that runs seeds on that bundle. */
export async function withBundle(plugins, use) {
  const folder = await mkdtemp(join(tmpdir(), 'millrace-simulation-'));
  try {
    const outfile = join(folder, 'worker.mjs');
    const entryPoints = [fileURLToPath(new URL('worker.ts', import.meta.url))];
    await build({ entryPoints, outfile, bundle: true, platform: 'node', format: 'esm', plugins });
    return await use((options) => runOn(outfile, options));
  } finally {
    await rm(folder, { recursive: true });
  }
}

export function runSeeds(options) {
  return withBundle([], (run) => run(options));
}

/** Runs `count` seeds from `first` on. With a `profile` or a `branch`, it passes over the seeds that draw others. */
async function runOn(bundle, { workers: mostWorkers = availableParallelism(), ...options }) {
  const workers = Math.min(options.count, mostWorkers);
  const reports = await Promise.all(
    Array.from({ length: workers }, (_, index) =>
      reportOf(fork(bundle, [JSON.stringify({ ...options, workers, index })])),
    ),
  );
  const totals = {};
  for (const [name, amount] of reports.flatMap((report) => Object.entries(report.totals))) {
    totals[name] = (totals[name] ?? 0) + amount;
  }
  return { totals, failures: reports.flatMap(({ failures }) => failures).sort((a, b) => a.seed - b.seed) };
}

/** A worker names each seed as it starts it, and ends with its report. */
function reportOf(worker) {
  return new Promise((resolve, reject) => {
    let seed;
    const watchdog = setTimeout(() => worker.kill(), HANGS_AFTER);
    worker.on('message', (message) => {
      watchdog.refresh();
      if (message.totals) resolve(message);
      else seed = message.seed;
    });
    worker.on('close', () => {
      clearTimeout(watchdog);
      reject(new Error(`A simulation process hung or died at seed ${seed}.`));
    });
  });
}
