// The guide's `mpirun` line, as it is typed there.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { blocksOf, samplesOf } from '../support/manual.js';
import { CLI, execute } from '../support/run.js';
import { ENVIRONMENT, IS_DEBIAN, OPEN_MPI, outputOf, scratch } from './mpirun.js';

const PAGE = 'docs/guide/clusters.md';

test.runIf(IS_DEBIAN)("the guide's PageRank runs on two processes over TCP", async () => {
  const [{ file, text }] = samplesOf(PAGE);
  writeFileSync(join(scratch, file), text);
  const commands = { npx: process.execPath, pgas: CLI };
  const [, ...words] = blocksOf(PAGE, 'sh')[0].match(/[^\s\\]+/g);
  const args = words.map((word) => commands[word] ?? word);

  const options = { cwd: scratch, env: ENVIRONMENT, timeout: 100_000 };
  const output = await outputOf(execute(OPEN_MPI[0], args, options));
  const promised = /\/\/ (\d+) on every PE/.exec(text)[1];
  expect(output).toBe([0, 1, 2, 3].map((pe) => `PE ${pe}: ${promised}\n`).join(''));
});
