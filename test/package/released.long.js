// Programs that were written against a release must keep working. These come from git's history.

import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { launch } from 'wasm-pgas';
import { expectBlurServerWorks } from '../support/blur-server.js';
import { ROOT, typeCheck } from '../support/install.js';
import { CLI, node } from '../support/run.js';

const THREE_AXES = ['structures.js', "throws('BAD_ARGUMENT', create([1, 2, 3]));"];

/** `lifted` has refusals that the release asserted, and that were lifted on purpose: a file, and its line. */
const RELEASES = [
  {
    version: '0.1.0',
    commit: '3b5335e',
    cases: 65,
    programs: 13,
    lifted: [
      // Floats can be added to.
      ['atomics.js', "throws('TYPE_MISMATCH', () => shmem.fetchAdd(floats, 0, 1, 0));"],
      // It gives -1, as in OpenSHMEM.
      ['teams.js', "throws('BAD_PE', () => shmem.world.translatePe(shmem.nPes, shmem.world));"],
      THREE_AXES,
    ],
  },
  { version: '0.2.0', commit: '3fadbe4', cases: 112, programs: 18, lifted: [THREE_AXES] },
];

const git = (...args) => execFileSync('git', args, { cwd: ROOT, encoding: 'utf8', stdio: 'pipe' });

function filesOf(commit) {
  try {
    return git('ls-tree', '-r', '--name-only', commit, 'examples', 'test/conformance').match(/.+/g);
  } catch (cause) {
    throw new Error(`this needs commit ${commit}. In a shallow clone, run git fetch --unshallow`, {
      cause,
    });
  }
}

describe.each(RELEASES)('of release $version', ({ version, commit, cases, programs, lifted }) => {
  const files = filesOf(commit);
  const examples = files.filter((name) => /^examples.*(?<!\.as)\.ts$/.test(name));
  // Inside the checkout, 'wasm-pgas' is the new build.
  const folder = join(ROOT, 'build', `release-${commit}`);
  const run = (...args) => node(args, { cwd: folder });

  beforeAll(() => {
    rmSync(folder, { recursive: true, force: true });
    for (const name of files) {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      writeFileSync(join(folder, name), git('show', `${commit}:${name}`));
    }
    for (const [name, line] of lifted) {
      const file = join(folder, 'test/conformance', name);
      const text = readFileSync(file, 'utf8');
      expect(text).toContain(line);
      writeFileSync(file, text.replace(line, ''));
    }
  });

  test('the commit is that release, and all its examples are found', () => {
    expect(JSON.parse(git('show', `${commit}:package.json`)).version).toBe(version);
    expect(examples).toHaveLength(programs);
  });

  test.each([1, 3])('the conformance program passes on %i PEs', async (pes) => {
    const program = pathToFileURL(join(folder, 'test/conformance/program.js'));
    expect(await launch(program, { pes })).toEqual(Array(pes).fill(cases));
  });

  test('its examples compile against the new types', async () => {
    const options = { module: 'nodenext', lib: ['es2023', 'dom'], types: ['node'] };
    expect(await typeCheck(folder, examples, options)).toBe('');
  });

  // Each throws if its answer is wrong.
  test.each(examples)('%s runs', async (example) => {
    const [, kernel] = /^(examples\/.*\/.*)\.ts$/.exec(example) ?? [];
    if (kernel) expect(await run(CLI, 'build', `${kernel}.as.ts`)).toMatchObject({ status: 0 });
    expect(await run(CLI, 'run', '-n', '2', example)).toMatchObject({ status: 0, stderr: '' });
  });

  test('examples/sharedmap runs', async () => {
    expect((await run('examples/sharedmap/main.js')).stdout).toContain('is 998001');
  });

  if (version !== '0.1.0') {
    test('examples/blur-server serves', () =>
      expectBlurServerWorks(join(folder, 'examples/blur-server/server.js')));
  }
});
