// Kernels that `load` compiles. A job is a process here, so that it has a cache of its own.

import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test, vi } from 'vitest';
import { CLI, node } from '../support/run.js';

const root = fs.mkdtempSync(join(tmpdir(), 'pgas cache '));
afterAll(() => fs.rmSync(root, { recursive: true }));

/** Only the PE that runs the compiler prints the warning about the class, so it counts the runs. */
const KERNEL = `
  import { myPe } from 'wasm-pgas/assembly';
  import { TABLE } from './table';
  export class Warned {}
  export function value(): i32 { return load<i32>(TABLE) + myPe; }`;
const table = (value) => `export const TABLE = memory.data<i32>([${value}]);`;

/** PEs catch what `load` throws. Every kernel is called only after all have been loaded. */
const PROGRAM = `
  export default async function main(shmem) {
    const names = JSON.parse(process.env.KERNELS);
    const kernels = [];
    try {
      for (const name of names[shmem.myPe % names.length]) kernels.push(await shmem.load(name));
    } catch ({ code, message }) {
      return { code, message };
    }
    shmem.barrierAll();
    return kernels.map((kernel) => kernel.value());
  }`;

function project() {
  const cwd = fs.mkdtempSync(join(root, 'project-'));
  const cache = join(cwd, 'cache/wasm-pgas');
  const write = (name, text) => fs.writeFileSync(join(cwd, name), text);
  write('main.mjs', PROGRAM);
  write('a.as.ts', KERNEL);
  write('table.ts', table(10));

  /** `kernels` has a list of names for each PE in turn. */
  function start(kernels, flags = [], XDG_CACHE_HOME = join(cwd, 'cache')) {
    const env = { ...process.env, XDG_CACHE_HOME, KERNELS: JSON.stringify(kernels) };
    const args = ['--liftoff-only', CLI, 'run', 'main.mjs', '--json', '-n', '3', ...flags];
    return node(args, { cwd, env });
  }
  async function run(...args) {
    const { status, stdout, stderr } = await start(...args);
    expect(status, stderr).toBe(0);
    const compiles = stderr.match(/AS235/g)?.length ?? 0;
    return { results: JSON.parse(stdout).results, compiles, stderr };
  }
  return { cache, write, start, run };
}

/** A module that is only its manifest, which is all that `load` reads of a stale one. */
function moduleWith(manifest) {
  const section = Buffer.from(`\x04pgas${JSON.stringify(manifest)}`);
  return Buffer.concat([Uint8Array.of(0, 97, 115, 109, 1, 0, 0, 0, 0, section.length), section]);
}
const RELEASED = { abi: '0.1.0+0123abcd', portable: false };

const A = [['a.as.ts']];
const from = (first) => [[first], [first + 1], [first + 2]];

test('many PEs and processes compile a source once, and again for a new import or target', async () => {
  const { cache, write, run } = project();
  const jobs = await Promise.all([run(A), run(A), run(A)]);
  for (const { results } of jobs) expect(results).toEqual(from(10));
  expect(jobs.map(({ compiles }) => compiles).sort()).toEqual([0, 0, 1]);

  write('table.ts', table(20));
  expect(await run(A)).toMatchObject({ results: from(20), compiles: 1 });
  expect(fs.readdirSync(cache)).toEqual([expect.stringMatching(/^kernel-\w+\.json$/)]);
  expect(await run(A, ['--transport', 'sim'])).toMatchObject({ results: from(20), compiles: 1 });
  expect(await run(A)).toMatchObject({ results: from(20), compiles: 0 });
});

test('a job takes over from a process that was killed as it compiled, and replaces a damaged entry', async () => {
  const { cache, start, run } = project();
  const doomed = start(A);
  await vi.waitFor(() => expect(fs.readdirSync(cache)).toHaveLength(1), { timeout: 60_000 });
  doomed.child.kill('SIGKILL');
  await doomed;
  const [marker] = fs.readdirSync(cache);
  expect(marker).toMatch(/\.making$/);
  const aMinuteAgo = new Date(Date.now() - 60_000);
  fs.utimesSync(join(cache, marker), aMinuteAgo, aMinuteAgo);
  fs.writeFileSync(join(cache, marker.replace('.making', '')), '{"binary":"AGFz');
  expect((await run(A)).results).toEqual(from(10));
  expect(fs.readdirSync(cache)).toHaveLength(1);
});

test('every PE gets a compile error, until the missing import is there', async () => {
  const { write, run } = project();
  write('table.ts', "export { TABLE } from './later';");
  const message = expect.stringMatching(/a\.as\.ts does not compile[^]*later[^]*table\.ts\(1,/);
  expect((await run(A)).results).toEqual(Array(3).fill({ code: 'BAD_MODULE', message }));
  write('later.ts', table(30));
  expect((await run(A)).results).toEqual(from(30));
});

test("sources keep clear of each other's static data, whichever PEs load them", async () => {
  const { write, run } = project();
  write('b.as.ts', KERNEL.replace(/import { TABLE.*/, table(50)));
  expect(await run([['a.as.ts', 'b.as.ts', 'a.as.ts']])).toMatchObject({
    results: [0, 1, 2].map((pe) => [10 + pe, 50 + pe, 10 + pe]),
    compiles: 2,
  });
  expect((await run([['a.as.ts'], ['b.as.ts']])).results).toEqual([[10], [51], [12]]);
});

test('a stale module is rebuilt from the source beside it, or else names the command', async () => {
  const { write, run } = project();
  write('a.wasm', moduleWith(RELEASED));
  expect(await run([['a.wasm']])).toMatchObject({ results: from(10), compiles: 1 });

  const data = { start: 73740, end: 73800, digest: 1 };
  write('old.wasm', moduleWith(RELEASED));
  write('new one.wasm', moduleWith({ abi: 999, version: '9.0.0', portable: false, data }));
  const [old, newer] = (await run([['old.wasm'], ['new one.wasm']])).results;
  expect(old.message).toMatch(/built for wasm-pgas 0\.1\.0.*: npx pgas build old\.as\.ts$/);
  expect(newer.message).toMatch(
    /9\.0\.0 \(ABI 999\).*: npx pgas build "new one\.as\.ts" --memory-base 73728$/,
  );
});

test('without a cache to write, a PE compiles for itself and says so', async () => {
  const { results, stderr } = await project().run(A, ['-n', '1'], CLI);
  expect(results).toEqual([[10]]);
  expect(stderr).toMatch(/cache cannot be written.*XDG_CACHE_HOME/);
});
