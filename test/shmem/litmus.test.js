// Litmus tests of the built package on real threads. x86 reorders only a store with a later load,
// which store buffering shows. Data-then-flag can fail only on weaker machines, or by a compiler.

import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { onPes, pgasBuild } from '../support/run.js';
import { sized } from '../support/size.js';

const folder = mkdtempSync(join(tmpdir(), 'pgas-litmus-'));
const kernel = join(folder, 'litmus.wasm');
const rounds = sized(100_000, 2_000_000);

beforeAll(async () => {
  const source = fileURLToPath(new URL('./litmus.as.ts', import.meta.url));
  expect(await pgasBuild(source, '-o', kernel)).toMatchObject({ status: 0 });
});
afterAll(() => rmSync(folder, { recursive: true }));

describe.each([
  ['TypeScript', { rounds }],
  ['a kernel', { rounds, kernel }],
])('from %s', (_, args) => {
  test('two PEs that put, quiet and get never both miss the put of the other', async () => {
    const [a, b] = await onPes(
      2,
      async (shmem, _, { rounds, kernel }) => {
        const [words, seen] = [0, 1].map(() => shmem.alloc(Int32Array, rounds));
        if (kernel) (await shmem.load(kernel)).storeBuffering(words, seen, rounds);
        for (let i = 0; !kernel && i < rounds; i++) {
          if (i % 16 === 0) shmem.barrierAll();
          shmem.putValue(words, i, 1, 1 - shmem.myPe);
          shmem.quiet();
          seen[i] = shmem.getValue(words, i, shmem.myPe);
        }
        return seen;
      },
      { args },
    );
    expect(a.filter((saw, round) => !saw && !b[round]).length).toBe(0);
  });

  test('a PE that sees the flag sees the data that was put before the fence', async () => {
    const [, seen] = await onPes(
      2,
      async (shmem, _, { rounds, kernel }) => {
        const [data, flags, seen] = [0, 1, 2].map(() => shmem.alloc(Int32Array, rounds));
        if (kernel) (await shmem.load(kernel)).dataThenFlag(data, flags, seen, rounds);
        for (let i = 0; !kernel && i < rounds; i++) {
          if (i % 16 === 0) shmem.barrierAll();
          if (shmem.myPe === 0) {
            shmem.putValue(data, i, 1, 1);
            shmem.fence();
            shmem.putValue(flags, i, 1, 1);
          } else {
            while (!shmem.getValue(flags, i, 1));
            seen[i] = shmem.getValue(data, i, 1);
          }
        }
        return seen;
      },
      { args: { ...args, rounds: rounds / 10 } },
    );
    expect(seen.filter((saw) => !saw).length).toBe(0);
  });
});

test('every build of the core has fences', async () => {
  const { default: binaryen } = await import('assemblyscript/binaryen');
  const wasm = new URL('../../dist/wasm/', import.meta.url);
  const cores = readdirSync(wasm).filter((name) => name.startsWith('core.'));
  expect(cores).not.toEqual([]);
  for (const name of cores) {
    const text = binaryen.readBinary(readFileSync(new URL(name, wasm))).emitText();
    expect(text.includes('atomic.fence'), name).toBe(true);
  }
});
