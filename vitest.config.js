import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const source = (path) => fileURLToPath(new URL(path, import.meta.url));

export default defineConfig({
  resolve: {
    alias: [
      { find: /^millrace$/, replacement: source('lib/index.ts') },
      { find: /^millrace\/avro$/, replacement: source('lib/formats/avro/index.ts') },
      { find: /^millrace\/cdk$/, replacement: source('infra/index.ts') },
      { find: /^millrace\/client$/, replacement: source('lib/client/index.ts') },
      { find: /^millrace\/sql$/, replacement: source('lib/sql/index.ts') },
      { find: /^millrace\/testing$/, replacement: source('lib/testing/index.ts') },
    ],
  },
  test: {
    // Loading the SDK and the CDK again for each file would take a fifth of the run.
    isolate: false,
    // The engine's tests make much short-lived garbage, and take a tenth less time with room for it.
    execArgv: ['--max-semi-space-size=64'],
    // Many tests wait for a process that they started, so two workers leave two cores a quarter idle.
    maxWorkers: Math.max(3, availableParallelism() - 1),
    include: ['test/**/*.test.ts'],
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
});
