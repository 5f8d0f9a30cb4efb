import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { failureOf, onPes, pgasBuild } from '../support/run.js';

const folder = mkdtempSync(join(tmpdir(), 'pgas-forks-'));
const wasm = join(folder, 'forks.wasm');

beforeAll(async () => {
  const build = await pgasBuild('test/tasks/forks.as.ts', '--out', wasm);
  expect(build).toMatchObject({ status: 0, stderr: '' });
});
afterAll(() => rmSync(folder, { recursive: true }));

const callEach = async (shmem, _, { wasm, names }) => {
  const kernel = await shmem.load(wasm);
  kernel.open();
  return names.map((name) => kernel[name]());
};

test.each([
  [1, {}],
  [3, {}],
  [3, { transport: 'sim', seed: 1, network: { pesPerNode: 1 } }],
])('a kernel forks, joins, fences, finishes and cancels on %i PEs: %j', async (pes, options) => {
  const expected = {
    joinInAnyOrder: BigInt(99 + pes),
    fenceAndWait: 24,
    putAndJoin: 23,
    finishAndCancel: 31,
    // 22 × 7 is 30, modulo 31.
    bestNode: 22,
  };
  const args = { wasm, names: Object.keys(expected) };
  expect(await onPes(pes, callEach, { ...options, args })).toEqual(
    Array(pes).fill(Object.values(expected)),
  );
});

test.each([
  ['joinTwice', 'BAD_HANDLE'],
  ['descend', 'TOO_DEEP'],
])('%s in a kernel fails the job with %s', async (name, code) => {
  const error = await failureOf(onPes(2, callEach, { args: { wasm, names: [name] } }));
  expect(error.code).toBe(code);
});
