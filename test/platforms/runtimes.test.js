// Other runtimes than the one that runs the tests. `bun` and `deno` must be on the PATH.

import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { CASE_COUNT } from '../conformance/program.js';
import { ROOT } from '../support/install.js';
import { CLI, execute } from '../support/run.js';

const env = { ...process.env, DO_NOT_TRACK: '1', DENO_NO_UPDATE_CHECK: '1', NO_COLOR: '1' };
const here = (name) => join(ROOT, 'test/platforms', name);
const RUNTIMES = {
  // Under the project's own tsconfig.json, Bun would resolve 'wasm-pgas' to src/ and not to dist/.
  bun: ['--no-install', '--tsconfig-override', here('tsconfig.json')],
  deno: ['run', '-A', '--cached-only'],
};

describe.each(Object.entries(RUNTIMES))('%s', (runtime, flags) => {
  const run = (...args) =>
    execute(runtime, [...flags, ...args], { cwd: ROOT, env, timeout: 100_000 });
  const outputOf = async (...args) => {
    const { status, stdout, stderr } = await run(...args);
    expect(status, stderr).toBe(0);
    return stdout;
  };

  test('the conformance suite passes', async () => {
    expect(JSON.parse(await outputOf(here('conform.js')))).toEqual(Array(3).fill(CASE_COUNT));
  });

  test('a warm job serves calls after a restart', async () => {
    expect(JSON.parse(await outputOf(here('calls.js')))).toEqual(['PE_THREW', [0, 1], 3]);
  });

  test.each(['threads', 'sim'])('T1 is exact on %s', async (transport) => {
    const output = await outputOf(CLI, 'uts', 'T1', '-n', '2', '--transport', transport, '--json');
    expect(JSON.parse(output)).toMatchObject({ nodes: 4_130_071 });
  });

  test('a TypeScript program builds and runs its kernel', async () => {
    const folder = join(ROOT, 'build', `gups-${runtime}`);
    cpSync(join(ROOT, 'examples/gups'), folder, { recursive: true });
    await outputOf(CLI, 'build', join(folder, 'gups.as.ts'));
    expect(await outputOf(CLI, 'run', '-n', '2', join(folder, 'gups.ts'))).toMatch(/none lost/);
  });

  test.each(['PE_THREW', 'DEADLOCK'])('%s ends the job', async (code) => {
    const { status, stderr } = await run(CLI, 'run', '-n', '2', here('fails.js'), code);
    expect(status).toBe(1);
    expect(stderr).toMatch(code === 'DEADLOCK' ? /deadlock/i : /out of cheese/);
  });
});
