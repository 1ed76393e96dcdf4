const RUNS = 3;

/** The middle one of three runs by `figureOf`, since a single run on a shared machine can be a quarter off. */
export async function medianRun<Run>(run: () => Promise<Run>, figureOf: (run: Run) => number): Promise<Run> {
  const runs: Run[] = [];
  while (runs.length < RUNS) runs.push(await run());
  return runs.sort((a, b) => figureOf(a) - figureOf(b))[Math.floor(RUNS / 2)] as Run;
}
