// Runs the manual's samples. Commands in a `console` block must print what follows them,
// where `...` stands for any text. Every other sample must run, and return what its comment says.

import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { transform } from 'esbuild';
import { expect, test } from 'vitest';
import { PAGES, read, samplesOf, sessionsOf } from './support/manual.js';
import { CLI, node } from './support/run.js';
import { LONG } from './support/size.js';

const root = fileURLToPath(new URL('..', import.meta.url));

// test/browser, test/gpu and test/package/guide.long.js run these.
const runsHere = ({ text }) =>
  !/wasm-pgas(\/gpu|\.js)'|new Worker\(|\bserve\(|\.listen\(|^\/\/ app\.js/.test(text);
const withSamples = PAGES.filter(
  (page) => samplesOf(page).some(runsHere) || sessionsOf(page).length > 0,
);

const patternOf = (output) =>
  new RegExp(`^${output.replaceAll(/\.{3}|\W/g, (s) => (s === '...' ? '.*' : `\\${s}`))}$`, 's');

/** For each kernel that neither its page nor test/cli calls: a call, and what that gives on 2 PEs. */
const KERNEL_CALLS = {
  'count.as.ts': [
    "shmem.world.reduceValue('sum', kernel.takeTicket(shmem.alloc(Int32Array, 1).byteOffset))",
    1,
  ],
  'fib.as.ts': ['kernel.fib(20)', 6765],
  'fork.as.ts': ['kernel.run(20)', 6765],
};

test('every sample and command of the manual is found', () => {
  expect(withSamples).toContain('README.md');
  expect(withSamples.length).toBeGreaterThan(5);
  for (const page of PAGES) {
    const fences = read(page).match(/```(ts|js|console)\b/g) ?? [];
    expect(samplesOf(page).length + sessionsOf(page).length, page).toBe(fences.length);
  }
});

test.concurrent.for(withSamples)(
  'the samples of %s run',
  async (page, { expect, onTestFinished }) => {
    // Inside the package, where it can be imported by name.
    mkdirSync(join(root, 'build'), { recursive: true });
    const cwd = mkdtempSync(join(root, 'build/docs-'));
    onTestFinished(() => rmSync(cwd, { recursive: true }));
    const succeed = async (...args) => {
      const run = await node(args, { cwd });
      expect(run, args.join(' ')).toMatchObject({ status: 0, stderr: '' });
      return run.stdout;
    };

    // What a sample launches without showing it.
    writeFileSync(join(cwd, 'app.js'), 'export default (shmem) => shmem.myPe;');
    const samples = samplesOf(page).filter(runsHere);
    for (const { text, file } of samples) writeFileSync(join(cwd, file), text);

    const sessions = sessionsOf(page);
    for (const { words, output } of sessions) {
      const args = words.map((word) => (word === 'pgas' ? CLI : word));
      const printed = await succeed(...args.slice(/^(node|npx)$/.test(words[0]) ? 1 : 0));
      expect(printed).toMatch(patternOf(output));
    }

    for (const { text, file } of samples) {
      // Compiling is slow, so kernels wait for the long run.
      if (!LONG && /\.as\.ts|\.wasm/.test(text)) continue;
      if (sessions.some((session) => session.text.includes(file))) continue;
      // A warm job's program is run by the sample that starts it.
      if (
        samplesOf(page).some((other) => other.text.includes(`start<typeof ${file.slice(0, -3)}>`))
      )
        continue;
      if (file.endsWith('.as.ts')) {
        await succeed(CLI, 'build', file);
        const [call, result] = KERNEL_CALLS[file] ?? [];
        if (!call) continue;
        const load = `await shmem.load(new URL('./${file.replace('.as.ts', '.wasm')}', import.meta.url))`;
        writeFileSync(
          join(cwd, 'call.js'),
          `export default async (shmem) => { const kernel = ${load}; return ${call}; };`,
        );
        expect(await succeed(CLI, 'run', '-n', '2', 'call.js')).toBe(
          `PE 0: ${result}\nPE 1: ${result}\n`,
        );
      } else if (text.includes('await start<')) {
        writeFileSync(join(cwd, 'compiled.js'), (await transform(text, { loader: 'ts' })).code);
        expect(await succeed('compiled.js')).toBe(/; \/\/ (.*\n)/.exec(text)[1]);
      } else if (!text.includes('export default')) await succeed(file);
      else {
        const output = await succeed(CLI, 'run', '-n', '2', file);
        const promised = /\/\/ (\d+) on every PE/.exec(text)?.[1];
        if (promised) expect(output).toBe(`PE 0: ${promised}\nPE 1: ${promised}\n`);
      }
    }
  },
);

test.each(PAGES)('the links of %s lead somewhere', (page) => {
  const anchorOf = (heading) =>
    heading
      .toLowerCase()
      .replaceAll(/[^\w -]/g, '')
      .replaceAll(' ', '-');
  for (const [, file, anchor] of read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)) {
    const target = file ? join(dirname(page), file) : page;
    expect(existsSync(join(root, target)), target).toBe(true);
    if (!anchor) continue;
    const headings = [...read(target).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
      anchorOf(heading),
    );
    expect(headings, target).toContain(anchor);
  }
});

test('the API page names every export and every error code', () => {
  const report = read('api/wasm-pgas.api.md');
  const exported = [
    ...report.matchAll(/^export \w+ (\w+)/gm),
    ...report.matchAll(/'([A-Z_]{5,})'/g),
  ];
  const manual = read('docs/reference/api.md') + read('docs/reference/running.md');
  expect(exported.length).toBeGreaterThan(40);
  expect(
    exported.map(([, name]) => name).filter((name) => !manual.includes(`\`${name}\``)),
  ).toEqual([]);
});

test('the manual names every AssemblyScript export, flag and JSON field', () => {
  const manual = PAGES.map(read).join('\n');
  const code = manual.match(/```.*?```|`.*?`/gs).join(' ');
  const words = new Set(code.match(/[\w-]+/g));
  const names = [
    ...read('api/assembly.txt').matchAll(/^(?:declare )?(?:function )?(\w+)/gm),
    ...read('api/flags.txt').matchAll(/ (--\w[\w-]*)/g),
    ...read('api/json-fields.txt').matchAll(/\.(\w{2,})/g),
  ].map(([, name]) => name);
  expect(names.length).toBeGreaterThan(500);
  // A field of `parameters` may go by its flag.
  const named = (name) => words.has(name) || words.has(`--${name}`);
  expect([...new Set(names)].filter((name) => !named(name))).toEqual([]);
});

test('the guide has fewer than 9,000 words', () => {
  const guide = PAGES.filter((page) => page.startsWith('docs/guide/')).map(read);
  expect(guide.join(' ').split(/\s+/).length).toBeLessThan(9000);
});
