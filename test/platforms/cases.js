// What must work on every platform. `run(...args)` runs its Node, or its stand-in for Node, in ROOT.
// Paths are relative, because Wine has other absolute ones than this process.

import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CASE_COUNT } from '../conformance/program.js';
import { ROOT } from '../support/install.js';
import { samplesOf, sessionsOf } from '../support/manual.js';

const CLI = 'dist/cli.js';
const here = (name) => `test/platforms/${name}`;

export function testPlatform(name, run, { compiles = true } = {}) {
  // Inside the package, where it can be imported by name.
  const folder = `build/platform-${name}`;
  const outputOf = async (...args) => {
    const { status, stdout, stderr } = await run(...args);
    expect(status, stderr).toBe(0);
    return stdout;
  };

  test("the README's example prints what it says", async () => {
    const [{ file, text }] = samplesOf('README.md');
    const [{ words, output }] = sessionsOf('README.md');
    mkdirSync(join(ROOT, folder), { recursive: true });
    writeFileSync(join(ROOT, folder, file), text);
    const args = words.slice(2).map((word) => (word === file ? `${folder}/${file}` : word));
    expect(await outputOf(CLI, ...args)).toBe(output);
  });

  test('the conformance suite passes', async () => {
    expect(JSON.parse(await outputOf(here('conform.js')))).toEqual(Array(3).fill(CASE_COUNT));
  });

  test('a warm job serves calls after a restart', async () => {
    expect(JSON.parse(await outputOf(here('calls.js')))).toEqual(['PE_THREW', [0, 1], 3]);
  });

  test.each(['threads', 'sim'])('T1 is exact on %s', async (transport) => {
    const output = await outputOf(CLI, 'uts', 'T1', '-n', '2', '--transport', transport, '--json');
    expect(JSON.parse(output)).toMatchObject({ nodes: 4_130_071, verified: true });
  });

  if (compiles) {
    test('a TypeScript program builds and runs its kernel', async () => {
      cpSync(join(ROOT, 'examples/gups'), join(ROOT, folder), { recursive: true });
      await outputOf(CLI, 'build', `${folder}/gups.as.ts`);
      expect(await outputOf(CLI, 'run', '-n', '2', `${folder}/gups.ts`)).toMatch(/none lost/);
    });
  }

  test.each(['PE_THREW', 'DEADLOCK'])('%s ends the job', async (code) => {
    const { status, stderr } = await run(CLI, 'run', '-n', '2', here('fails.js'), code);
    expect(status).toBe(1);
    expect(stderr).toMatch(code === 'DEADLOCK' ? /deadlock/i : /out of cheese/);
  });
}
