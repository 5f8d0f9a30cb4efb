// The forms that a program's source comes in.

import { mkdirSync, symlinkSync } from 'node:fs';
import { resolve } from 'node:path';
import { describe, expect, test } from 'vitest';
import { launch } from 'wasm-pgas';
import { CLI, failureOf, node, pgas } from '../support/run.js';
import { scratchFolder } from '../support/scripts.js';
import { thinned } from '../support/size.js';

const { at, file } = scratchFolder();
const GEO = 'namespace Geo { export const sides = 4 }\nexport default () => Geo.sides;';

describe.concurrent('a program', () => {
  test('may be compiled to CommonJS, and require the package from anywhere', async () => {
    const source = `Object.defineProperty(exports, '__esModule', { value: true });
      const { SpinLock } = require('wasm-pgas');
      exports.default = (shmem) => new SpinLock(shmem).withLock(() => 4);`;
    const run = await pgas('run', '-n', 1, file('compiled.cjs', source));
    expect(run).toEqual({ status: 0, stdout: 'PE 0: 4\n', stderr: '' });
  });

  test.each([
    ['it is not installed', ''],
    ['only `require` would find a copy', at('global')],
  ])('may import the package and its GPU entry where %s', async (name, NODE_PATH) => {
    file('global/wasm-pgas/index.js', '');
    const source = `import { launch } from 'wasm-pgas';
      import * as gpu from 'wasm-pgas/gpu';
      export default () => typeof launch + ' ' + typeof gpu;`;
    const args = [CLI, 'run', '-n', '1', file(`${name.length}.mjs`, source)];
    const run = await node(args, { env: { ...process.env, NODE_PATH } });
    expect(run).toEqual({ status: 0, stdout: 'PE 0: function object\n', stderr: '' });
  });

  file('data.json', '{ "n": 1 }');
  file('folder/index.js', 'exports.m = 2;');
  test.each([
    [
      'assigns.cts',
      `import path = require('node:path'); export = () => path.basename(__filename).length - 7;`,
    ],
    [
      'loose.ts',
      `import data from './data.json';
       import { m } from './folder';
       namespace Types { export type Count = number; export declare const none: 0; }
       declare global { namespace NodeJS { var x: number } }
       const enum One { Value = 1 } // namespace Not { const real = 1 } @either
       export default (): Types.Count => data.n + m + One.Value;`,
    ],
  ])('may be %s', async (name, source) => {
    expect(await launch(file(name, source), { pes: 1 })).toEqual([4]);
  });

  file('aliased/tsconfig.json', '{ "compilerOptions": { "paths": { "@/*": ["./*"] } } }');
  test.each(
    thinned(
      [
        ['geo.ts', GEO, /geo\.ts has a namespace.*npm install/],
        ['decorated.ts', '@sealed class A {}', /has a decorator/],
        ['aliased/app.ts', "import '@/x';", /imports @\/x.*tsconfig\.json/],
      ],
      3,
    ),
  )('is refused with the reason if %s needs a compiler', async (name, source, reason) => {
    const { code, message } = await failureOf(launch(file(name, source), { pes: 1 }));
    expect([code, message]).toEqual(['BAD_PROGRAM', expect.stringMatching(reason)]);
  });

  test("gets its project's compiler and tsconfig.json", async () => {
    const compilerOptions = { experimentalDecorators: true, paths: { '@/*': ['./lib/*'] } };
    file('project/tsconfig.json', JSON.stringify({ compilerOptions }));
    file('project/lib/geo.ts', GEO);
    mkdirSync(at('project/node_modules'));
    symlinkSync(
      resolve('node_modules/typescript'),
      at('project/node_modules/typescript'),
      'junction',
    );
    const source = `import sides from '@/geo';
      let key: string;
      class Shape { @((_: unknown, name: string) => void (key = name)) area() {} }
      export default () => [key, sides()];`;
    expect(await launch(file('project/app.ts', source), { pes: 1 })).toEqual([['area', 4]]);
  });
});
