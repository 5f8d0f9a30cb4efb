// A user's calls, compiled by tsc against the package's published types.

import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { node } from '../support/run.js';

const SOURCE = `import { launch, type Shmem, start, transfer } from 'wasm-pgas';
type Is<A, B> = (<T>() => T extends A ? 1 : 0) extends <T>() => T extends B ? 1 : 0 ? true : false;
const is = <Expected>() => <Actual>(_: Actual) => null! as Is<Actual, Expected>;

const work = async (shmem: Shmem, args: { size: number }) => ({
  size: args.size,
  score: async (text: string) => text.length,
  fill: (values: Float32Array) => values,
  *rows() { yield 'row'; },
  async *ticks() { yield 1; return true; },
});
await using job = await start<typeof work>('work.js', { args: { size: 1 } });
is<number>()(await job.any.score('a')) satisfies true;
is<number[]>()(await job.with({}).all.score('a')) satisfies true;
await job.any.fill(transfer(await job.alloc(Float32Array, 1)));
for await (const row of job.any.rows()) is<string>()(row) satisfies true;
is<AsyncGenerator<number, boolean, void>>()(job.with({ timeout: 1 }).any.ticks()) satisfies true;
// @ts-expect-error A number for a string.
job.any.score(1);
// @ts-expect-error Not a method.
job.any.size;
// @ts-expect-error Not the set-up's args.
start<typeof work>('work.js', { args: { size: '1' } });
(await start('work.js', { args: 1 })).any.anything(1, 2);
for await (const row of (await start('work.js')).any.anything());

const main = async (shmem: Shmem, args: { n: number }) => String(args.n);
is<string[]>()(await launch<typeof main>('app.js', { args: { n: 1 } })) satisfies true;
// @ts-expect-error Not main's args, so these are not its results.
(await launch<typeof main>('app.js', { args: { n: '1' } })) satisfies string[];
is<number[]>()(await launch<number>('app.js', { args: 1 })) satisfies true;
is<unknown[]>()(await launch('app.js')) satisfies true;
const inferred: number[] = await launch('app.js');
const generic = <R>(args: unknown): Promise<R[]> => launch<R>('app.js', { args });
`;

test('calls and launches are typed from the program', async ({ onTestFinished }) => {
  const folder = mkdtempSync(join(tmpdir(), 'pgas-types-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const compilerOptions = { strict: true, module: 'nodenext', lib: ['esnext', 'dom'] };
  Object.assign(compilerOptions, { noEmit: true, skipDefaultLibCheck: true });
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
  writeFileSync(join(folder, 'user.ts'), SOURCE);
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(resolve('.'), join(folder, 'node_modules/wasm-pgas'), 'junction');
  const tsc = await node([resolve('node_modules/typescript/bin/tsc'), '-p', folder]);
  expect(tsc).toMatchObject({ status: 0, stdout: '' });
});
