import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';

const LINTER = resolve('node_modules/dependency-cruiser/bin/dependency-cruise.mjs');

test('the lint of the layers refuses what points up, across or in a circle', () => {
  const root = mkdtempSync(join(tmpdir(), 'pgas-layers-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  const files = {
    'job/job.ts': 'export type Job = 1;',
    'structures/table.ts': 'export const table = 1;',
    'core/up.ts': "import type { Job } from '../job/job.js'; export type Up = Job;",
    'tasks/across.ts': "await import('../structures/table.js');",
    'graph/down.ts': "export { table } from '../structures/table.js';",
    'stray/new.ts': "export { table } from '../structures/table.js';",
    'errors.ts': "export { table } from './structures/table.js';",
    'shmem/a.ts': "import './b.js';",
    'shmem/b.ts': "import './a.js';",
  };
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, 'src', name)), { recursive: true });
    writeFileSync(join(root, 'src', name), text);
  }

  const args = [LINTER, 'src', '--config', resolve('.dependency-cruiser.js')];
  const env = { ...process.env, NO_COLOR: '1', FORCE_COLOR: '0' };
  const { status, stdout } = spawnSync(process.execPath, args, {
    cwd: root,
    env,
    encoding: 'utf8',
  });
  expect(status).not.toBe(0);
  expect(stdout.match(/(?<=error )\S+ \S+/g).sort()).toEqual([
    'every-folder-has-a-layer: src/stray/new.ts',
    'imports-point-down: src/core/up.ts',
    'imports-point-down: src/tasks/across.ts',
    'no-cycles: src/shmem/a.ts',
    'shared-files-import-no-layer: src/errors.ts',
  ]);
});
