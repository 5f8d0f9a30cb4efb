// What must work however the package was installed.

import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/install.js';
import { LONG } from '../support/size.js';

export const USER = new URL('./user', import.meta.url);

export function testUses({ at, pgas, run }) {
  test('pgas uts T1 counts the tree', async () => {
    const { nodes } = JSON.parse(await pgas('uts', 'T1', '-n', '2', '--json'));
    expect(nodes).toBe(4_130_071);
  });

  test('a TypeScript program runs', async () => {
    expect(await run(process.execPath, 'main.js')).toBe('[ 6765, 6765 ]\n');
  });

  test('a warm job runs a fork-join program', async () => {
    expect(await run(process.execPath, 'caller.js')).toBe('[ 6765, 6765 ]\n');
  });

  test.runIf(LONG)(
    'pgas study writes its report',
    async () => {
      await pgas('study', '--out', 'study');
      expect(readFileSync(at('study/report.html'), 'utf8')).toMatch(/SWS/);
      expect(JSON.parse(readFileSync(at('study/results.json'), 'utf8')).complete).toBe(true);
    },
    400_000,
  );

  test('a kernel builds and runs, once the compiler is there', async () => {
    await expect(pgas('build', 'ring.as.ts')).rejects.toThrow('compiler is not installed');
    const compiler = 'node_modules/assemblyscript';
    symlinkSync(join(ROOT, compiler), at(compiler), 'junction');
    await pgas('build', 'ring.as.ts');
    const { results } = JSON.parse(await pgas('run', '-n', '3', '--json', 'ring.ts'));
    expect(results).toEqual([2, 0, 1]);
  });
}
