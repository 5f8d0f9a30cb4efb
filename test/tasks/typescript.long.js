// A user's project, compiled by tsc against the package's published types.

import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { launch } from 'wasm-pgas';
import { PAGES, samplesOf } from '../support/manual.js';
import { node } from '../support/run.js';

/** The program that defines the API. It must keep working to the letter. */
const APP = `// app.ts: runs on every PE
import { TaskPool, type Shmem } from 'wasm-pgas';

export default function main(shmem: Shmem, args: { n: number }): number {
  const total = shmem.alloc(Int32Array, 1);       // collective; zeroed; a plain typed array
  const pool = new TaskPool(shmem, { queue: 'sws' });   // collective; or 'sdc'
  let sum = 0;
  const fib = pool.define(['i32'], (n) => {       // argument types inferred from the list
    if (n < 2) sum += n;
    else { fib.spawn(n - 1); fib.spawn(n - 2); }
  });
  if (shmem.myPe === 0) fib.spawn(args.n);
  pool.process();                                 // collective; returns this PE's statistics
  shmem.fetchAdd(total, 0, sum, 0);               // array, index, value, target PE
  shmem.barrierAll();
  return shmem.getValue(total, 0, 0);
}
`;

const MAIN = `import { launch } from 'wasm-pgas';
const results = await launch(new URL('./app.js', import.meta.url), { pes: 4, args: { n: 30 } });
console.log(results.join());
`;

const TYPES = `import type { Shmem, TaskPool } from 'wasm-pgas';
declare const shmem: Shmem;
declare const pool: TaskPool;

const task = pool.define(['f64', 'i64', { bytes: 2 }, Int32Array], (x, id, key, row) => {
  [x, id, key, row] satisfies [number, bigint, Uint8Array, Int32Array];
  // @ts-expect-error It is a bigint, and not any.
  id satisfies number;
});
task.spawnOn(1, 0.5, 7n, new Uint8Array(2), new Int32Array(1));
// @ts-expect-error A number for a bigint.
task.spawn(0.5, 7, new Uint8Array(2), new Int32Array(1));
// @ts-expect-error Another type of array.
task.spawn(0.5, 7n, new Uint8Array(2), new Float32Array(1));
// @ts-expect-error Too few arguments.
task.spawn(0.5);
// @ts-expect-error No such type.
pool.define(['i8'], () => {});

const count = pool.defineFunction(['string'], 'i64', (text) => BigInt(text.length));
const make = pool.defineFunction([], { ref: Int32Array }, () => shmem.allocLocal(Int32Array, 1));
pool.run(() => count.join(count.fork('text')) + count.at(0, 'text')) satisfies bigint;
pool.finish(() => make.at(0).get()) satisfies Int32Array;
pool.bound<number[]>('min').payload satisfies number[] | undefined;
const grow = pool.defineFunction(['value'], 'value', (board: { cells: number[] }) => board.cells);
grow.join(grow.fork({ cells: [] })) satisfies number[];
// @ts-expect-error A handle for another type of result.
count.join(make.fork());
// @ts-expect-error A number is no handle.
count.join(1);
// @ts-expect-error The body returns another type than it declares.
pool.defineFunction([], 'i32', () => 'text');
`;

const folder = mkdtempSync(join(tmpdir(), 'pgas-typescript-'));
const at = (name) => join(folder, name);

beforeAll(() => {
  const compilerOptions = { strict: true, module: 'nodenext', skipDefaultLibCheck: true };
  writeFileSync(at('tsconfig.json'), JSON.stringify({ compilerOptions, include: ['*.ts'] }));
  writeFileSync(at('package.json'), '{ "type": "module" }');
  writeFileSync(at('app.ts'), APP);
  writeFileSync(at('main.ts'), MAIN);
  writeFileSync(at('types.ts'), TYPES);
  for (const { file, text } of PAGES.filter((page) => page.includes('/guide/')).flatMap(
    samplesOf,
  )) {
    // Without Node's types. test/package/guide.long.js compiles the samples that need them.
    if (/(?<!\.as)\.ts$/.test(file) && !text.includes("from 'node:")) writeFileSync(at(file), text);
  }
  mkdirSync(at('node_modules'));
  symlinkSync(resolve('.'), at('node_modules/wasm-pgas'), 'junction');
});
afterAll(() => rmSync(folder, { recursive: true }));

test('Fibonacci runs straight from its .ts file', async () => {
  expect(await launch(at('app.ts'), { pes: 3, args: { n: 20 } })).toEqual([6765, 6765, 6765]);
});

test('it and the guide’s samples type-check, wrong calls do not, and what tsc emits runs', async () => {
  const tsc = await node([resolve('node_modules/typescript/bin/tsc'), '-p', folder]);
  expect(tsc).toMatchObject({ status: 0, stdout: '' });
  const run = await node([at('main.js')]);
  expect(run).toMatchObject({ status: 0, stdout: '832040,832040,832040,832040\n' });
});
