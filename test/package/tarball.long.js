import { cpSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { Project, ROOT, typeCheck } from '../support/install.js';
import { read } from '../support/manual.js';
import { testUses, USER } from './uses.js';

const project = new Project(USER);
const installed = (...names) => project.at('node_modules/wasm-pgas', ...names);

let tarball;

beforeAll(async () => void (tarball = await project.installTarball()));
afterAll(project.remove);

test('the README names it', () => {
  expect(read('README.md')).toContain(`npm install /path/to/clone/${tarball} `);
});

test('it is one small package, without what only a checkout needs', () => {
  const packages = readdirSync(project.at('node_modules')).filter((name) => name[0] !== '.');
  expect(packages).toEqual(['wasm-pgas']);
  const files = readdirSync(installed(), { recursive: true });
  const needless = /^(dist.internal\.js|assembly.(workloads|bench|shim)|src|test)/;
  expect(files.filter((file) => needless.test(file))).toEqual([]);
  const stats = files.map((file) => statSync(installed(file))).filter((stat) => stat.isFile());
  expect(stats.reduce((bytes, { size }) => bytes + size, 0)).toBeLessThan(5e6);
});

test('bundled packages come with their licences', () => {
  const licences = readFileSync(installed('dist/vendor/LICENSES.txt'), 'utf8');
  const bundled =
    'commander string-width sucrase chart.js node-api-headers csv-stringify jstat valibot';
  for (const name of bundled.split(' ')) {
    expect(licences).toMatch(RegExp(`^${name} \\d.*\n\n[^]{0,200}Copyright`, 'm'));
  }
  // Its standard library is compiled in, and its notice credits the code that went into that.
  expect(licences).toMatch(/^assemblyscript \d[^]*Apache License[^]*musl/m);
});

/** The folders of src/ and the bundled libraries whose code a run of Node loads. */
async function partsLoadedBy(...args) {
  const logger = new URL('./log-loads.js', import.meta.url).href;
  await project.run(process.execPath, '--import', logger, ...args);
  const urls = readFileSync(project.at('loads.txt'), 'utf8').trim().split('\n');
  rmSync(project.at('loads.txt'));
  // The bundler heads each module's code with its path.
  const foldersIn = (url) =>
    readFileSync(new URL(url), 'utf8').match(/(?<=^\/\/ src\/)\w+(?=\/)/gm);
  return urls.flatMap((url) => url.match(/(?<=\/vendor\/)[\w-]+/) ?? foldersIn(url) ?? []);
}

test('the library loads nothing of the command line or the GPU, in any thread', async () => {
  const commandLine = ['cli', 'gpu', 'measure', 'report', 'commander', 'cli-progress', 'tinybench'];
  const library = await partsLoadedBy('main.js');
  expect(library).toEqual(expect.arrayContaining(['core', 'job', 'shmem', 'tasks']));
  expect(library.filter((part) => commandLine.includes(part))).toEqual([]);
  const command = await partsLoadedBy(installed('dist/cli.js'), '--version');
  expect(command).toEqual(expect.arrayContaining(['cli', 'commander']));
});

test('without the webgpu package, a GPU names the remedy', async () => {
  const run = project.run(process.execPath, installed('dist/cli.js'), 'uts', '--gpu', '-n', '1');
  await expect(run).rejects.toThrow(/npm install webgpu/);
});

const NODE_TYPES = {
  lib: ['es2022'],
  types: ['node'],
  typeRoots: [join(ROOT, 'node_modules/@types')],
};
const DOM_TYPES = { lib: ['es2022', 'dom'], types: [] };
const FOR_NODE = { module: 'nodenext' };
const FOR_BROWSER = { module: 'preserve', customConditions: ['browser'] };

test.each([
  ['Node', '@types/node', { ...FOR_NODE, ...NODE_TYPES }],
  ['Node', 'dom', { ...FOR_NODE, ...DOM_TYPES }],
  ['a browser', '@types/node', { ...FOR_BROWSER, ...NODE_TYPES }],
  ['a browser', 'dom', { ...FOR_BROWSER, ...DOM_TYPES }],
])('its types for %s compile with only %s, by import and by require', async (_, types, options) => {
  const sources = types === 'dom' ? ['user', 'dom'] : ['user'];
  const files = sources.flatMap((name) =>
    [`${name}.mts`, `${name}.cts`].map((file) => {
      cpSync(new URL(`./typed/${name}.ts`, import.meta.url), project.at('typed', file));
      return file;
    }),
  );
  expect(await typeCheck(project.at('typed'), files, options)).toBe('');
});

testUses(project);
