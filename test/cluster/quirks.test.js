// The binding on a library that takes the liberties which the standard allows it. See quirks.h.

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import {
  inRepo,
  jsonOf,
  MPICC,
  mpirun,
  pgasArgs,
  program,
  scratch,
  SHARED_MEMORY,
} from './mpirun.js';

const compiler = join(scratch, 'mpicc');
const script = `#!/bin/sh\nexec '${MPICC}' -include '${inRepo('test/cluster/quirks.h')}' "$@"\n`;
writeFileSync(compiler, script, { mode: 0o755 });

function run(QUIRK, args, more) {
  const env = { QUIRK, MPICC: compiler, XDG_CACHE_HOME: scratch, ...more };
  return mpirun(SHARED_MEMORY, args, { env, timeout: 60_000 });
}

const ARGS = pgasArgs('run', program('quirks'), '-n', 1, '--heap', '64K', '--json');
const resultsWith = async (quirk) => (await jsonOf(run(quirk, ARGS))).results;

test("every process refuses to start if one's window has the separate model", async () => {
  const { status, stderr } = await run('separate model', ARGS);
  expect(status, stderr).toBe(2);
  expect(stderr.match(/^pgas: .*/gm)).toEqual([expect.stringContaining('separate memory model')]);
});

test('a flag publishes data though only MPI_Win_sync joins stores and transfers', async () => {
  expect(await resultsWith('needs sync')).toEqual([10, 10]);
});

test('a request reads what a completed transfer wrote, though its target never waits', async () => {
  expect(await resultsWith('needs sync to read back')).toEqual([null, 10]);
});

test('puts and gets of up to 16 bytes keep out of the window, which may tear them', async () => {
  expect(await resultsWith('no transfers')).toEqual(Array(2).fill([7, 7, 7, 8, 7]));
});

test('small puts, posts and non-blocking atomics share messages', async () => {
  expect(await resultsWith('few messages')).toEqual(Array(2).fill([10_000, 10_000, 5]));
});

test("a loop of transfers does not starve another process's requests", async () => {
  expect(await resultsWith('unfair mutex')).toEqual([10, 10]);
});

test('a fence keeps a transfer behind a slow request', async () => {
  expect(await resultsWith('slow requests')).toEqual([10, 10]);
});

test('no other thread calls MPI during MPI_Abort', async () => {
  const args = [
    '--import',
    program('exit-on-signal'),
    ...pgasArgs('run', '-n', 2, program('fault')),
  ];
  const env = { FAULT: 'has its process exit', PID_FILE: join(scratch, 'pids') };
  const { status, stderr } = await run('slow abort', args, env);
  expect(status, stderr).toBe(1);
  expect(readFileSync(join(scratch, 'calls-during-abort'), 'utf8')).toBe('0');
});
