// The guide as a new user follows it: in an empty project, with the package installed.

import { once } from 'node:events';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { Project, ROOT } from '../support/install.js';
import { blocksOf, PAGES, read, samplesOf } from '../support/manual.js';
import { execute } from '../support/run.js';

const SAMPLES = PAGES.filter((page) => page.startsWith('docs/guide/'))
  .flatMap(samplesOf)
  .filter(({ file }) => file.endsWith('.ts'));
const project = new Project();

beforeAll(async () => {
  await project.installTarball();
  for (const { file, text } of SAMPLES) writeFileSync(project.at(file), text);
});
afterAll(project.remove);

function testCallers(extension) {
  test('the sort prints what it says', async () => {
    const { text } = SAMPLES.find(({ file }) => file === 'sort.ts');
    const output = await project.run(process.execPath, `sort.${extension}`);
    expect(output).toBe(/; \/\/ (.*\n)/.exec(text)[1]);
  });

  test('the server answers, also after an error and a timeout', async () => {
    const options = { cwd: project.folder, env: { ...process.env, PORT: '0' } };
    const running = execute(process.execPath, [`server.${extension}`], options);
    onTestFinished(() => (running.child.kill(), running));
    const [address] = await Promise.race([
      once(running.child.stdout, 'data'),
      running.then(({ stderr }) => Promise.reject(new Error(stderr))),
    ]);
    const [, port] = /port: (\d+)/.exec(stripVTControlCharacters(address));
    const get = async (path) => {
      const response = await fetch(`http://127.0.0.1:${port}/${path}`);
      return `${response.status} ${await response.text()}`;
    };

    expect(await get('many')).toMatch(/^500 .*expected an integer/);
    expect(await get(1e12)).toMatch(/^500 .*aborted/);
    const [, path, count] = /:8000\/(\d+)` prints (\d+)/.exec(
      read('docs/guide/servers-and-pages.md'),
    );
    expect(await get(path)).toBe(`200 ${count}\n`);
    running.child.kill('SIGTERM');
    expect((await running).status).toBe(0);
  });
}

// First, while no compiled file lies beside the sources.
describe.runIf(process.features.typescript)('run as TypeScript', () => testCallers('ts'));

describe('compiled with the guide’s tsconfig.json', () => {
  beforeAll(async () => {
    writeFileSync(project.at('tsconfig.json'), blocksOf('docs/guide/setup.md', 'json')[0]);
    mkdirSync(project.at('node_modules/@types'));
    const types = 'node_modules/@types/node';
    symlinkSync(join(ROOT, types), project.at(types), 'junction');
    const tsc = [join(ROOT, 'node_modules/typescript/bin/tsc')];
    const run = await execute(process.execPath, tsc, { cwd: project.folder });
    expect(run).toMatchObject({ status: 0, stdout: '' });
  });
  testCallers('js');
});

test.each(blocksOf('docs/guide/comparing-queues.md', 'sh'))('%s', async (line) => {
  const output = await project.pgas(...line.trim().split(' ').slice(2));
  expect(output).toMatch(/SDC/);
  expect(output).toMatch(/SWS/);
});
