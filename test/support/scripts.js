// Programs in files of their own, in a folder outside any package.

import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll } from 'vitest';

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'pgas-'));
  afterAll(() => rmSync(folder, { recursive: true }));
  const at = (name) => join(folder, name);
  function file(name, source) {
    mkdirSync(dirname(at(name)), { recursive: true });
    writeFileSync(at(name), source);
    return at(name);
  }
  const program = (name, body) => file(name, `export default async (shmem, args) => { ${body} };`);
  return { at, file, program };
}
