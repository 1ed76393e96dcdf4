import { Command } from 'commander';
import { LAMBDA_NODE_FLAGS } from '../millrace/throughput.js';
import { figure, markdownTable } from '../support/markdown.js';
import { medianRun } from '../support/median.js';
import { askWorker, BenchError, describeMachine, runBenchmark } from '../support/processes.js';
import { CASES } from './cases.js';
import type { Cost, Request } from './worker.js';

const MOST_RATIO = 1.5;

const { only } = new Command('npm run bench:growth --')
  .description('Measures what an event costs with ten times the events, keys or open windows.')
  .option('--only <word>', 'the cases with this word in their names', '')
  .parse()
  .opts<{ only: string }>();

interface Point extends Cost {
  readonly size: number;
}

function rowOf(name: string, small: Point, large: Point): string[] {
  const both = (of: (point: Point) => number, decimals: number): string =>
    `${figure(of(small), decimals)} → ${figure(of(large), decimals)}`;
  const ratio = large.microseconds / small.microseconds;
  return [
    name,
    both(({ size }) => size, 0),
    both(({ microseconds }) => microseconds, 2),
    `${figure(ratio, 2)}${ratio > MOST_RATIO ? ', missed' : ''}`,
    both(({ bytesWritten }) => bytesWritten, 1),
    both(({ rows }) => 1000 * rows, 1),
  ];
}

await runBenchmark(async () => {
  const rows: string[][] = [];
  for (const [index, { name, sizes }] of CASES.entries()) {
    if (!name.toLowerCase().includes(only.toLowerCase())) continue;
    let previous: Point | undefined;
    for (const size of sizes) {
      const measure = (): Promise<Cost> => askWorker({ index, size } satisfies Request, LAMBDA_NODE_FLAGS);
      const point = { size, ...(await medianRun(measure, ({ microseconds }) => microseconds)) };
      console.error(`${name}, at ${figure(size)}: ${figure(point.microseconds, 2)} µs an event`);
      if (previous) rows.push(rowOf(name, previous, point));
      previous = point;
    }
  }
  if (rows.length === 0) throw new BenchError(`No case has "${only}" in its name. Try events, keys or open.`);
  const head = [
    'What grows',
    'Size',
    'CPU µs an event',
    'Ratio',
    'State bytes written an event',
    'Rows for 1,000 events',
  ];
  console.log(`${describeMachine()}.\n\n${markdownTable(head, rows)}`);
});
