// What a debugger, a profiler and a stack trace show of a PE.

import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, expect, test } from 'vitest';
import { launch } from 'wasm-pgas';
import { failureOf, node } from '../support/run.js';

// Inside the package, where TypeScript's own compiler can be found.
mkdirSync('build', { recursive: true });
const folder = mkdtempSync(resolve('build/debugging-'));
afterAll(() => rmSync(folder, { recursive: true }));

function write(name, text) {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

const THROWS = `export default function main(_: Array<Map<string, number>>): void { throw new Error('x'); }`;

test.each([
  ['plain.mts', `type A = 1;\n\n${THROWS}`],
  ['first-line.cts', `${THROWS} const here: string = __dirname;`],
  ['compiled.mts', `namespace N {\n\n\n export const x = 1; }\n${THROWS}`],
])('a stack trace has the line and column of %s', async (name, source) => {
  const lines = source.split('\n');
  const place = `${name}:${lines.length}:${lines.at(-1).indexOf('new Error') + 1}`;
  const { cause } = await failureOf(launch(write(name, source), { pes: 1 }));
  expect(cause.stack.split('\n').find((line) => /^\s+at /.test(line))).toContain(place);
});

test('the debugger sees workers by rank, and TypeScript with its source map', async () => {
  const program = write(
    'mapped.mts',
    `import { Session } from 'node:inspector';
    export default function main(): string | undefined {
      const session = new Session();
      let url: string | undefined;
      session.connect();
      session.on('Debugger.scriptParsed', ({ params }) => {
        if (params.url.endsWith('mapped.mts')) url = params.sourceMapURL;
      });
      session.post('Debugger.enable');
      session.disconnect();
      return url;
    }`,
  );
  const host = write(
    'host.mjs',
    `import { Session } from 'node:inspector';
    import { launch } from 'wasm-pgas';
    const session = new Session();
    const titles = [];
    session.connect();
    session.on('NodeWorker.attachedToWorker', ({ params }) => titles.push(params.workerInfo.title));
    session.post('NodeWorker.enable', { waitForDebuggerOnStart: false });
    const [url] = await launch(${JSON.stringify(program)}, { pes: 2 });
    session.disconnect();
    console.log(JSON.stringify({ titles, map: await (await fetch(url)).json() }));`,
  );
  const { titles, map } = JSON.parse((await node([host])).stdout);
  expect(titles.flatMap((title) => /PE \d+/.exec(title) ?? []).sort()).toEqual(['PE 0', 'PE 1']);
  expect(map.sources).toEqual([pathToFileURL(program).href]);
  expect(map.sourcesContent[0]).toContain('main(): string | undefined');
});
