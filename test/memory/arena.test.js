// Sizes are large, but few pages are touched.

import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { start } from 'wasm-pgas';
import { addressSpace } from '../../dist/internal.js';
import { execute, failureOf, onPes, programOf } from '../support/run.js';

const [MiB, GiB] = [2 ** 20, 2 ** 30];
const METHODS = new URL('./methods.js', import.meta.url);

async function withJob(options, use) {
  const job = await start(METHODS, options);
  try {
    await use(job);
  } finally {
    await job.close();
  }
}

describe('with default options', () => {
  test.runIf(addressSpace().isFree)('2 PEs have a symmetric array of 600 MiB', async () => {
    const body = (shmem) => {
      // Local blocks must leave it the room.
      for (let i = 0; i < 7; i++) shmem.allocLocal(Uint8Array, 100 * 2 ** 20);
      const array = shmem.alloc(Uint8Array, 600 * 2 ** 20);
      shmem.putValue(array, array.length - 1, 1 + shmem.myPe, 1 - shmem.myPe);
      shmem.barrierAll();
      return array.at(-1);
    };
    expect(await onPes(2, body)).toEqual([2, 1]);
  });

  test.each([[8], [128], [3, 'sim']])(
    'one of %i PEs has a block of 1 GiB',
    async (pes, transport) => {
      const body = (shmem, { TaskPool }) => {
        const pool = new TaskPool(shmem);
        const last = shmem.nPes - 1;
        const make = pool.defineFunction([], { ref: Uint8Array }, () =>
          shmem.allocLocal(Uint8Array, 2 ** 30),
        );
        const mark = pool.defineFunction([{ ref: Uint8Array }], 'void', (block) =>
          block.subarray(-2).put(Uint8Array.of(5, 6)),
        );
        return pool.run(() => {
          const block = make.at(1);
          mark.at(last, block);
          const ends = [...block.subarray(0, 1).get(), ...block.subarray(-3).get()];
          block.free();
          return ends;
        });
      };
      expect((await onPes(pes, body, { transport }))[0]).toEqual([0, 0, 5, 6]);
    },
  );

  test('job.alloc gives 5 GiB in all, which the PEs sum', () =>
    withJob({ pes: 2 }, async (job) => {
      const step = 2 ** 17;
      const arrays = [];
      for (const bytes of [160e6, 160e6, GiB, GiB, 3 * GiB]) {
        const array = await job.alloc(Float64Array, bytes / 8);
        for (let i = 0; i < array.length; i += step) array[i] = arrays.length + 1;
        arrays.push(array);
      }
      for (const [i, array] of arrays.entries()) {
        const sum = (i + 1) * Math.ceil(array.length / step);
        expect(await job.all.sum(array, step)).toEqual([sum, sum]);
      }
      const outside = arrays.at(-1);
      expect(await failureOf(job.any.keep(outside))).toMatchObject({
        code: 'NOT_SYMMETRIC',
        message: expect.stringMatching(/SharedArrayBuffer of its own.*kernels and references/),
      });
      job.free(outside);
      expect(await failureOf(job.any.keep(outside))).toMatchObject({ code: 'USE_AFTER_FREE' });
    }));

  test('tasks spill into the arena when a heap is full', async () => {
    const body = (shmem, { TaskPool }) => {
      const pool = new TaskPool(shmem, { capacity: 64 });
      const total = pool.accumulator('sum');
      const add = pool.define(['i32', 'string', { bytes: 40 }], (n, text, bytes) =>
        total.add(n + text.length + bytes[39]),
      );
      for (let length = 2 ** 30; length > 2 ** 17;) {
        try {
          shmem.alloc(Uint8Array, length);
        } catch {
          length /= 2;
        }
      }
      for (let n = 0; n < 20_000; n++) add.spawn(n, 'x'.repeat(n % 50), new Uint8Array(40).fill(1));
      pool.process();
      return total.value;
    };
    const each = (20_000 * 19_999) / 2 + 400 * 1225 + 20_000;
    expect(await onPes(3, body)).toEqual(Array(3).fill(3 * each));
  });
});

describe('with a full heap', () => {
  test.each(['threads', 'sim'])('a hash table grows into the arena, on %s', async (transport) => {
    const body = (shmem, { GlobalHashTable, peOf }) => {
      const table = new GlobalHashTable(shmem, { capacity: 4, grow: true });
      const { plan } = peOf(shmem);
      for (let length = plan.heapBytes; length >= 64;)
        try {
          shmem.alloc(Uint8Array, length);
        } catch {
          length >>= 1;
        }
      const keyOf = (pe, i) => `${pe} ${i}`.padEnd(i, '.');
      for (let i = 0; i < 100; i++) table.set(keyOf(shmem.myPe, i), i);
      shmem.barrierAll();
      let sum = 0;
      for (let i = 0; i < 100; i++) sum += table.get(keyOf(1 - shmem.myPe, i));
      table.free();
      return sum;
    };
    expect(await onPes(2, body, { transport })).toEqual([4950, 4950]);
  });

  test('one PE’s part of a hash table outgrows its segment', async () => {
    const body = (shmem, { GlobalHashTable, peOf }) => {
      const maxKeyLength = 4096;
      const table = new GlobalHashTable(shmem, { capacity: 64, grow: true, maxKeyLength });
      const count = Math.ceil((1.1 * peOf(shmem).plan.segmentBytes) / (2 * maxKeyLength));
      if (shmem.myPe === 1) for (let i = 0; i < count; i++) table.set(`${i}`, i);
      shmem.barrierAll();
      let wrong = 0;
      if (shmem.myPe === 0) for (let i = 0; i < count; i++) wrong += table.get(`${i}`) !== i;
      table.free();
      return wrong;
    };
    expect((await onPes(16, body))[0]).toBe(0);
  });

  test('tasks wait in a hole of the arena, when its end is taken', async () => {
    const body = (shmem, { TaskPool }) => {
      const pool = new TaskPool(shmem, { capacity: 64 });
      let ran = 0;
      const task = pool.define([], () => ran++);
      const hole = shmem.allocLocal(Uint8Array, 2 ** 30);
      for (let length = 2 ** 30; length >= 1;)
        try {
          shmem.allocLocal(Uint8Array, length);
        } catch {
          length >>= 1;
        }
      hole.free();
      for (let i = 0; i < 50_000; i++) task.spawn();
      pool.process();
      return ran;
    };
    expect(await onPes(1, body)).toEqual([50_000]);
  });
});

describe('a reference to an array from job.alloc', () => {
  test('reaches tasks on every PE', () =>
    withJob({ pes: 3 }, async (job) => {
      const array = await job.alloc(Float64Array, 1001);
      array.set(array.map((_, i) => i + 1));
      await job.all.negate(array);
      await job.all.negate(array.subarray(500), 2);
      expect([array[0], array[499], array[500], array[1000]]).toEqual([-1, -500, 501, 1001]);
    }));

  test('goes stale with the array, and cannot free it', () =>
    withJob({ pes: 1 }, async (job) => {
      const array = (await job.alloc(Float64Array, 4)).fill(3);
      await job.any.keep(array.subarray(2));
      expect(await job.any.readKept()).toEqual(Float64Array.of(3, 3));
      expect((await failureOf(job.any.freeKept())).message).toMatch(/job\.free/);
      job.free(array);
      await job.alloc(Float64Array, 4);
      expect(await failureOf(job.any.readKept())).toMatchObject({ code: 'USE_AFTER_FREE' });
    }));
});

test('arrays never overlap and always start as zeros, in any order of alloc and free', () =>
  withJob({ pes: 1 }, async (job) => {
    const steps = fc.array(fc.tuple(fc.boolean(), fc.nat(300)), { minLength: 50, maxLength: 200 });
    const property = fc.asyncProperty(steps, async (steps) => {
      const live = [];
      for (const [serial, [frees, n]] of steps.entries()) {
        if (frees && live.length > 0) {
          const [[array, mark]] = live.splice(n % live.length, 1);
          expect(array.every((x) => x === mark)).toBe(true);
          job.free(array);
        } else {
          const array = await job.alloc(Int32Array, n);
          expect([array.byteOffset % 64, array.some(Boolean)]).toEqual([0, false]);
          live.push([array.fill(serial + 1), serial + 1]);
        }
      }
      for (const [array] of live) job.free(array);
    });
    await fc.assert(property, { seed: 27, numRuns: 20 });
  }));

test('a restart keeps the caller’s arrays and frees the PEs’ blocks, even in mid-allocation', () =>
  withJob({ pes: 2 }, async (job) => {
    const before = (await job.alloc(Int32Array, 3)).fill(1);
    for (let round = 0; round < 3; round++) {
      expect(await job.any.local(260 * MiB)).toEqual([true, Uint8Array.of(7)]);
      const after = (await job.alloc(Int32Array, 3)).fill(2);
      await failureOf(job.with({ signal: AbortSignal.timeout(30) }).all.churn());
      const during = await job.alloc(Int32Array, 3);
      await job.all.sum(before, 1);
      expect([...before, ...after, ...during].join('')).toBe('111222000');
    }
  }));

describe('running out', () => {
  test('of the arena says so, and loses nothing; what any PE frees is there for all', async () => {
    const body = (shmem, { TaskPool, assert }) => {
      const pool = new TaskPool(shmem);
      const make = pool.defineFunction([], { ref: Uint8Array }, () =>
        shmem.allocLocal(Uint8Array, 1.9 * 2 ** 30 - ((1.9 * 2 ** 30) % 1)),
      );
      return pool.run(() => {
        const block = make.at(1);
        assert.throws(() => [make(), make()], {
          code: 'HEAP_EXHAUSTED',
          message: /PE 0 has no room for a local block of 1\.9 GiB\. Nor has the arena.*Free what/,
        });
        block.free();
        return make().length === block.length;
      });
    };
    expect(await onPes(2, body)).toEqual([true, true]);
  });

  test.each([
    ['alloc', 2, 1500 * MiB, undefined],
    ['alloc', 8, 900 * MiB, undefined],
    ['allocLocal', 2, 5 * MiB, 4 * MiB],
    ['allocLocal', 1, 3.9 * GiB - ((3.9 * GiB) % 1), undefined],
  ])('in %s on %i PEs gives advice that works', async (call, pes, bytes, heapBytes) => {
    const body = (shmem, _, [call, bytes]) => {
      shmem.alloc(Uint8Array, 3e6);
      return shmem[call](Uint8Array, bytes).length;
    };
    const args = [call, bytes];
    const { code, message } = await failureOf(onPes(pes, body, { args, heapBytes }));
    expect(code).toBe('HEAP_EXHAUSTED');
    const advised = Number(/(\d+) MiB(?: would do|$)/.exec(message)[1]) * MiB;
    const fewer = Number(/at most (\d+) in a process/.exec(message)?.[1] ?? pes);
    expect((await onPes(fewer, body, { args, heapBytes: advised }))[0]).toBe(bytes);
  });

  test('advice to set heapBytes counts what it would shut out of the arena', async () => {
    const body = (shmem) => {
      if (shmem.myPe === 0) shmem.allocLocal(Uint8Array, 300 * 2 ** 20);
      shmem.barrierAll();
      return shmem.alloc(Uint8Array, 1100 * 2 ** 20).length;
    };
    const { message } = await failureOf(onPes(2, body));
    const [, heap, arena] = /(\d+) MiB would do.* ([\d.]+) MiB of the arena/.exec(message);
    const heapBytes = Math.ceil(Number(heap) + Number(arena)) * MiB;
    expect((await onPes(2, body, { heapBytes }))[0]).toBe(1100 * MiB);
  });

  test('under heapBytes, job.alloc’s room never falls as that rises', async () => {
    await withJob({ pes: 8, heapBytes: 450 * MiB }, async (job) => {
      expect((await failureOf(job.alloc(Uint8Array, 480 * MiB))).message).toMatch(
        /no room for 480 MiB.*heapBytes limits it to 450 MiB/,
      );
    });
    await withJob({ pes: 8, heapBytes: 500 * MiB }, async (job) => {
      const array = await job.alloc(Uint8Array, 480 * MiB);
      array[array.length - 1] = 9;
      expect((await job.all.sum(array.subarray(-1), 1))[7]).toBe(9);
    });
  });
});

// A limit on address space makes the memory start small, as it does on Windows and in browsers.
test.runIf(process.platform === 'linux')('under ulimit -v, the arena grows on demand', async () => {
  const program = programOf((shmem, { TaskPool, peOf }) => {
    const pool = new TaskPool(shmem);
    const sizes = [peOf(shmem).memory.buffer.byteLength];
    const make = pool.defineFunction([], { ref: Int32Array }, () =>
      shmem.allocLocal(Int32Array, 2 ** 26),
    );
    const echo = pool.defineFunction(['string'], 'string', (text) => text);
    return pool.run(() => {
      const block = make.at(1);
      block.subarray(-1000).put(new Int32Array(1000).fill(4));
      sizes.push(peOf(shmem).memory.buffer.byteLength);
      make()
        .subarray(-1)
        .update((last) => last.fill(1));
      const grew = sizes[1] > sizes[0];
      return [grew, block.view().at(-1), echo.at(1, 'x'.repeat(7e7)).length];
    });
  });
  const source = `
    import { launch } from 'wasm-pgas';
    console.log(JSON.stringify((await launch(new URL(process.argv[1]), { pes: 2 }))[0]));`;
  const limited = ['-c', 'ulimit -v 30000000; exec "$@"', 'sh', process.execPath];
  const { stdout, stderr } = await execute('sh', [
    ...limited,
    '--input-type=module',
    '-e',
    source,
    program.href,
  ]);
  expect([stderr, stdout.trim()]).toEqual(['', '[true,4,70000000]']);
});
