// What must work however the package was installed.

import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/install.js';

export const USER = new URL('./user', import.meta.url);

export function testUses({ at, pgas, run }) {
  test('pgas uts T1 counts the tree', async () => {
    const { nodes } = JSON.parse(await pgas('uts', 'T1', '-n', '2', '--json'));
    expect(nodes).toBe(4_130_071);
  });

  test('a TypeScript program runs', async () => {
    expect(await run(process.execPath, 'main.js')).toBe('[ 6765, 6765 ]\n');
  });

  test('a kernel builds and runs, once the compiler is there', async () => {
    await expect(pgas('build', 'ring.as.ts')).rejects.toThrow('compiler is not installed');
    const compiler = 'node_modules/assemblyscript';
    symlinkSync(join(ROOT, compiler), at(compiler), 'junction');
    await pgas('build', 'ring.as.ts');
    const { results } = JSON.parse(await pgas('run', '-n', '3', '--json', 'ring.ts'));
    expect(results).toEqual([2, 0, 1]);
  });
}
