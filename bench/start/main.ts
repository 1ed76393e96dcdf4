import { spawn } from 'node:child_process';
import { statSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import { pathToFileURL } from 'node:url';
import { jsonOf } from '../event-file.js';
import { figure, markdownTable } from '../support/markdown.js';
import { medianRun } from '../support/median.js';
import { BenchError, describeMachine, finished, runBenchmark } from '../support/processes.js';
import { tumblingCount } from '../workloads.js';

const JOB = 'bench/start/job.ts';

async function bundleKilobytes(folder: string): Promise<number> {
  // The bundler finds Millrace's modules beside itself, so it must be the built one.
  const built = pathToFileURL(resolve('dist/lib/bundle/bundle-job.js')).href;
  const { bundleJob } = (await import(built)) as typeof import('../../lib/bundle/bundle-job.js');
  const bundle = join(folder, 'index.mjs');
  bundleJob(JOB, bundle);
  return statSync(bundle).size / 1000;
}

/** The median, by the clock, from the command's start to its exit. */
async function secondsToRun(events: number, folder: string): Promise<number> {
  const input = join(folder, 'events.jsonl');
  writeFileSync(input, [...jsonOf(tumblingCount(), events)].join('\n'));
  const timeOnce = async (): Promise<number> => {
    const start = performance.now();
    const flags = ['dist/lib/cli/main.js', 'run', JOB, '--input', input, '--json'];
    const command = spawn(process.execPath, flags, { stdio: ['ignore', 'pipe', 'inherit'] });
    const [output] = await Promise.all([text(command.stdout), finished(command, 'millrace run')]);
    const seconds = (performance.now() - start) / 1000;
    const lines = output.split('\n').filter(Boolean);
    const counted = lines.reduce((total, line) => total + (JSON.parse(line) as { value: number }).value, 0);
    if (counted !== events) throw new BenchError(`millrace run counted ${counted} of ${events} events.`);
    return seconds;
  };
  return medianRun(timeOnce, (seconds) => seconds);
}

function row(name: string, value: number, limit: number, unit: 'KB' | 's'): string[] {
  const measured = figure(value, unit === 's' ? 1 : 0);
  return [name, `${measured} ${unit}`, `under ${figure(limit)} ${unit}`, value < limit ? 'met' : 'missed'];
}

await runBenchmark(async (folder) => {
  const rows = [
    row("A plain job's bundle", await bundleKilobytes(folder), 1000, 'KB'),
    row('`millrace run` on one event', await secondsToRun(1, folder), 3, 's'),
    row('`millrace run` on 100,000 events', await secondsToRun(100_000, folder), 30, 's'),
  ];
  console.log(`${describeMachine()}.\n\n${markdownTable(['Measure', 'Measured', 'Target', 'Verdict'], rows)}`);
});
