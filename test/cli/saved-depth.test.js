import { existsSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { pgas } from '../support/run.js';
import { scratchFolder } from '../support/scripts.js';

const { at, file } = scratchFolder();

test.concurrent.each(['results', 'study'])(
  'a saved %s file has at most 100 levels',
  async (kind) => {
    const saved = readFileSync(new URL(`${kind}-format-1.json`, import.meta.url), 'utf8');
    const report = (levels) => {
      const nested = '['.repeat(levels - 1) + ']'.repeat(levels - 1);
      const path = file(
        `${kind}-${levels}/results.json`,
        saved.replace('{', `{"extra":${nested},`),
      );
      return pgas('report', path, '--json', '--out', at(`${kind}-${levels}/out`));
    };
    expect(await report(100)).toMatchObject({ status: 0 });
    expect(await report(20_000)).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/^pgas: cannot read .*: the limit is 100 levels\n$/),
    });
    expect(existsSync(at(`${kind}-20000/out`))).toBe(false);
  },
);
