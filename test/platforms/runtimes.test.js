// Other runtimes than the one that runs the tests. `bun` and `deno` must be on the PATH.

import { join } from 'node:path';
import { describe } from 'vitest';
import { ROOT } from '../support/install.js';
import { execute } from '../support/run.js';
import { testPlatform } from './cases.js';

const env = { ...process.env, DO_NOT_TRACK: '1', DENO_NO_UPDATE_CHECK: '1', NO_COLOR: '1' };
const RUNTIMES = {
  // Under the project's own tsconfig.json, Bun would resolve 'wasm-pgas' to src/ and not to dist/.
  bun: ['--no-install', '--tsconfig-override', join(ROOT, 'test/platforms/tsconfig.json')],
  deno: ['run', '-A', '--cached-only'],
};

describe.each(Object.entries(RUNTIMES))('%s', (runtime, flags) => {
  testPlatform(runtime, (...args) =>
    execute(runtime, [...flags, ...args], { cwd: ROOT, env, timeout: 100_000 }),
  );
});
