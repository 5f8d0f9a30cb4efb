// Callers that take the package away from its files.

import { mkdirSync, renameSync, symlinkSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { ROOT } from '../support/install.js';
import { node } from '../support/run.js';
import { scratchFolder } from '../support/scripts.js';
import { sized } from '../support/size.js';

const { at, file, program } = scratchFolder();
mkdirSync(at('project/node_modules'), { recursive: true });
symlinkSync(ROOT, at('project/node_modules/wasm-pgas'), 'junction');
const app = program('app.mjs', 'return shmem.myPe;');
const typed = file('app.ts', 'export default (shmem: any): number => shmem.myPe;');
const USE = `launch(process.argv[2], { pes: 2 }).then(console.log, (error) => console.log(error.message));`;
const entry = file('project/main.mjs', `import { launch } from 'wasm-pgas'; ${USE}`);

const BUNDLERS = {
  esbuild: (outfile, esm) =>
    build({
      entryPoints: [entry],
      outfile,
      bundle: true,
      platform: 'node',
      format: esm ? 'esm' : 'cjs',
    }),
  async webpack(outfile, esm) {
    const { default: webpack } = await import('webpack');
    const stats = await promisify(webpack)({
      entry,
      mode: 'none',
      target: 'node20',
      experiments: { outputModule: esm },
      output: { path: dirname(outfile), filename: basename(outfile), module: esm },
    });
    const { errors, warnings } = stats.toJson();
    return { errors, warnings };
  },
};

describe.concurrent.each(sized(['esbuild'], Object.keys(BUNDLERS)))('bundled by %s', (bundler) => {
  test.each(['mjs', 'cjs'])('as .%s', async (ending) => {
    const run = async (...args) => (await node(args, { cwd: at('') })).stdout;
    const beside = at(`project/${bundler}.${ending}`);
    expect(await BUNDLERS[bundler](beside, ending === 'mjs')).toMatchObject({
      errors: [],
      warnings: [],
    });
    expect(await run(beside, typed)).toBe('[ 0, 1 ]\n');

    const alone = at(basename(beside));
    renameSync(beside, alone);
    expect(await run(alone, app)).toBe('[ 0, 1 ]\n');
    expect(await run(alone, typed)).toMatch('install the same version');
  });
});

test('it can be required where an ES module cannot, as under Jest', async () => {
  const caller = file('project/main.cjs', `const { launch } = require('wasm-pgas'); ${USE}`);
  const run = await node(['--no-experimental-require-module', caller, app]);
  expect(run).toEqual({ status: 0, stdout: '[ 0, 1 ]\n', stderr: '' });
});
