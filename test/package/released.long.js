// Programs that were written against a release must keep working. These come from git's history.

import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { launch } from 'wasm-pgas';
import { ROOT } from '../support/install.js';
import { CLI, node } from '../support/run.js';

const RELEASE = '3b5335e';
const CASES = 65;

/** Refusals that the release asserted, and that have been lifted on purpose: a file, and its line. */
const LIFTED = [
  // Floats can be added to.
  ['atomics.js', "throws('TYPE_MISMATCH', () => shmem.fetchAdd(floats, 0, 1, 0));"],
  // It gives -1, as in OpenSHMEM.
  ['teams.js', "throws('BAD_PE', () => shmem.world.translatePe(shmem.nPes, shmem.world));"],
];

const git = (...args) => spawnSync('git', args, { cwd: ROOT, maxBuffer: Infinity });
const listing = git('ls-tree', '-r', '--name-only', RELEASE, 'examples');
const examples = String(listing.stdout).match(/^.*(?<!\.as)\.ts$/gm) ?? [];
// Inside the checkout, 'wasm-pgas' is the new build.
const folder = join(ROOT, 'build', `release-${RELEASE}`);
const run = (...args) => node(args, { cwd: folder });

// A shallow clone lacks the commit.
describe.runIf(listing.status === 0)(`of release ${RELEASE}`, () => {
  beforeAll(() => {
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder, { recursive: true });
    const input = git('archive', RELEASE, 'examples', 'test/conformance').stdout;
    execFileSync('tar', ['-x', '-C', folder], { input });
    for (const [name, line] of LIFTED) {
      const file = join(folder, 'test/conformance', name);
      const text = readFileSync(file, 'utf8');
      expect(text).toContain(line);
      writeFileSync(file, text.replace(line, ''));
    }
  });

  test.each([1, 3])('the conformance program passes on %i PEs', async (pes) => {
    const program = pathToFileURL(join(folder, 'test/conformance/program.js'));
    expect(await launch(program, { pes })).toEqual(Array(pes).fill(CASES));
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
});
