// The compiler leaves the output of a deleted source behind, where `npm pack` would ship it. Emptying the folder instead
// would pull it from under a local cloud or a test that is running.
import { existsSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';

const COMPILED = /\.(js|d\.ts)$/;

for (const path of existsSync('dist') ? readdirSync('dist', { recursive: true }) : [])
  if (COMPILED.test(path) && !existsSync(path.replace(COMPILED, '.ts'))) rmSync(join('dist', path));
