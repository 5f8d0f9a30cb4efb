// What a site may have set up: a read-only install, no home to write to, choices of its own.

import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import {
  install,
  IS_DEBIAN,
  jsonOf,
  MPICH,
  mpirun,
  outputOf,
  pgasArgs,
  program,
  scratch,
  SHARED_MEMORY,
  TCP,
} from './mpirun.js';

const HELLO = pgasArgs('run', '-n', 1, program('rank'));
/** Or root could write anywhere. */
const OBEDIENT = process.getuid() === 0 ? ['setpriv', '--bounding-set', '-dac_override'] : [];

test('a read-only install builds in the cache, or else in a folder that it removes', async () => {
  const folder = install('read-only');
  execFileSync('chmod', ['-R', 'a-w', folder]);
  onTestFinished(() => void execFileSync('chmod', ['-R', 'u+w', folder]));
  const [cache, TMPDIR] = ['cache', 'tmp'].map((name) => join(scratch, name));
  mkdirSync(TMPDIR);

  for (const XDG_CACHE_HOME of [cache, folder]) {
    const args = HELLO.with(0, join(folder, 'dist/cli.js'));
    const run = mpirun([...OBEDIENT, ...SHARED_MEMORY], args, { env: { XDG_CACHE_HOME, TMPDIR } });
    expect(await outputOf(run)).toContain('PE 1: 1 of 2');
  }
  expect(readdirSync(join(cache, 'wasm-pgas'))).toEqual([expect.stringMatching(/\.node$/)]);
  expect(readdirSync(folder)).not.toContain('wasm-pgas');
  expect(readdirSync(TMPDIR).filter((name) => name.startsWith('wasm-pgas'))).toEqual([]);
});

test
  .runIf(IS_DEBIAN)
  .concurrent("the user's choice of one-sided component stands, even where it fails", async () => {
    const HOME = join(scratch, 'home');
    mkdirSync(join(HOME, '.openmpi'), { recursive: true });
    writeFileSync(join(HOME, '.openmpi/mca-params.conf'), 'osc = sm\n');
    for (const env of [{ OMPI_MCA_osc: 'sm' }, { HOME }]) {
      const { status, stderr } = await mpirun(TCP, HELLO, { env });
      expect([status, stderr]).toEqual([2, expect.stringContaining('needs --mca osc pt2pt')]);
    }
  });

test.runIf(IS_DEBIAN).concurrent("another library's compiler is refused", async () => {
  const { status, stderr } = await mpirun(MPICH, HELLO, { env: { MPICC: 'mpicc.openmpi' } });
  expect([status, stderr]).toEqual([2, expect.stringContaining('Set MPICC')]);
});

test.runIf(IS_DEBIAN).concurrent('compilers that reject -show get an addon each', async () => {
  const XDG_CACHE_HOME = join(scratch, 'silent-cache');
  const script = '#!/bin/sh\n[ "$1" = -show ] && exit 1\nexec "mpicc.$LIBRARY" "$@"\n';
  const [first, second] = ['first-cc', 'second-cc'].map((name) => join(scratch, name));
  for (const path of [first, second]) writeFileSync(path, script, { mode: 0o755 });
  for (const [MPICC, LIBRARY, launcher] of [
    [first, 'openmpi', SHARED_MEMORY],
    [second, 'mpich', MPICH],
    // The same wrapper, after a change of the site's modules.
    [first, 'mpich', MPICH],
  ]) {
    const run = mpirun(launcher, HELLO, { env: { XDG_CACHE_HOME, MPICC, LIBRARY } });
    expect(await outputOf(run)).toContain('PE 1: 1 of 2');
  }
  expect(readdirSync(join(XDG_CACHE_HOME, 'wasm-pgas'))).toHaveLength(3);
});

describe.concurrent("UCX's settings", () => {
  async function settings(env) {
    const args = pgasArgs('run', '-n', 1, program('ucx-settings'), '--json');
    const unset = { UCX_ERROR_SIGNALS: undefined, UCX_MEM_EVENTS: undefined };
    return (await jsonOf(mpirun(MPICH, args, { env: { ...unset, ...env } }))).results[1];
  }

  test('leave signals and memory to V8', async () => {
    expect(await settings()).toEqual({ UCX_ERROR_SIGNALS: '', UCX_MEM_EVENTS: 'no' });
  });

  test("are the user's, where the environment has them", async () => {
    const env = { UCX_ERROR_SIGNALS: 'FPE', UCX_MEM_EVENTS: 'n' };
    expect(await settings(env)).toEqual(env);
  });

  test.each(['HOME', 'UCX_CONFIG_DIR'])('do not override a ucx.conf in %s', async (name) => {
    const folder = join(scratch, `ucx-${name}`);
    mkdirSync(folder);
    writeFileSync(join(folder, 'ucx.conf'), '# UCX_MEM_EVENTS=y\nUCX_ERROR_SIGNALS=FPE\n');
    // UCX 1.13 obeys UCX_CONFIG_DIR, yet warns on standard output that it is unused.
    const env = { [name]: folder, UCX_WARN_UNUSED_ENV_VARS: 'n' };
    expect(await settings(env)).toEqual({ UCX_MEM_EVENTS: 'no' });
  });
});
