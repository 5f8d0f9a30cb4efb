// Programs that leave out a fence or a quiet go wrong on the simulated network. Their twins do not.

import { cpSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { onPes, pgas, pgasBuild, programOf } from '../support/run.js';
import { sized } from '../support/size.js';

const folder = mkdtempSync(join(tmpdir(), 'pgas-lapses-'));
const kernel = join(folder, 'lapses.wasm');
beforeAll(async () => {
  cpSync('test/sim/lapses.as.ts', join(folder, 'lapses.as.ts'));
  expect(await pgasBuild(join(folder, 'lapses.as.ts'))).toMatchObject({ status: 0, stderr: '' });
});
afterAll(() => rmSync(folder, { recursive: true }));

const SEEDS = Array.from({ length: sized(1, 20) }, (_, i) => i + 1);
const simulate = (pes, body, options) => onPes(pes, body, { transport: 'sim', ...options });

/** Runs each program many times, without and with its missing call, and counts wrong results. */
async function lapses(shmem, { assert }, kernelPath) {
  const { signalOther } = await shmem.load(kernelPath);
  const words = shmem.alloc(Int32Array, 3);
  const signal = shmem.alloc(BigUint64Array, 1);
  const [first, second, third] = [0, 1, 2].map((i) => words.subarray(i, i + 1));
  const programs = {};

  // Each returns whether this PE saw what it should. `words` starts as 0, 0, 7.
  const signalled = (send) => (valid) => {
    if (shmem.myPe === 0) return (send(valid), true);
    shmem.signalWaitUntil(signal, 0, '==', 1n);
    assert.equal(words[1], 7, 'a signal overtook its own data');
    return words[0] === 1;
  };
  programs["a kernel's putSignal"] = signalled((valid) => signalOther(words, signal, valid));
  for (const call of ['putSignal', 'putSignalNbi']) {
    programs[`putValue, then ${call}`] = signalled((valid) => {
      shmem.putValue(words, 0, 1, 1);
      if (valid) shmem.fence();
      shmem[call](second, third, signal, 0, 1n, 'set', 1);
    });
  }
  programs['a private put, then putSignal'] = signalled((valid) => {
    shmem.put(first, Int32Array.of(1), 1);
    if (valid) shmem.fence();
    shmem.putSignal(second, third, signal, 0, 1n, 'add', 1);
  });

  for (const [where, local] of [
    ['private', new Int32Array(1)],
    ['symmetric', shmem.alloc(Int32Array, 1)],
  ]) {
    for (const pe of [1 - shmem.myPe, shmem.myPe]) {
      const suffix = `, ${where}, ${pe === shmem.myPe ? 'to itself' : 'to the other'}`;
      const reads = {
        getNbi: () => shmem.getNbi(local, third, pe),
        fetchNbi: () => shmem.fetchNbi(local, 0, words, 2, pe),
        fetchAddNbi: () => shmem.fetchAddNbi(local, 0, words, 2, 1, pe),
        compareSwapNbi: () => shmem.compareSwapNbi(local, 0, words, 2, 7, 1, pe),
      };
      for (const [name, read] of Object.entries(reads)) {
        programs[name + suffix] = (valid) => {
          local[0] = 0;
          read();
          if (valid) shmem.quiet();
          return local[0] === 7;
        };
      }
      const writes = {
        putNbi: () => shmem.putNbi(first, local, pe),
        putSignalNbi: () => shmem.putSignalNbi(first, local, signal, 0, 1n, 'set', pe),
      };
      if (pe !== shmem.myPe) {
        writes['putNbi and fence'] = () => (shmem.putNbi(first, local, pe), shmem.fence());
      }
      for (const [name, write] of Object.entries(writes)) {
        programs[name + suffix] = (valid) => {
          local[0] = 1;
          write();
          if (valid) shmem.quiet();
          local[0] = 2;
          shmem.barrierAll();
          return words[0] === 1;
        };
      }
    }
  }

  const countWrong = (program, valid) => {
    let wrong = 0;
    // Within a node, some lapses show only once in ten rounds.
    for (let round = 0; round < 100; round++) {
      words.set([0, 0, 7]);
      signal[0] = 0n;
      shmem.barrierAll();
      if (!program(valid)) wrong++;
      shmem.barrierAll();
    }
    return wrong;
  };
  return Object.entries(programs).map(([name, program]) => ({
    name,
    invalid: countWrong(program, false),
    valid: countWrong(program, true),
  }));
}

describe.each([1, 2])('with %i PEs to a node', (pesPerNode) => {
  const network = { pesPerNode };

  test.each(SEEDS)('each lapse shows, and only a lapse, under seed %i', async (seed) => {
    const [sender, receiver] = await simulate(2, lapses, { seed, network, args: kernel });
    expect(receiver).toHaveLength(30);
    expect(receiver.filter(({ invalid }) => invalid === 0)).toEqual([]);
    expect([...sender, ...receiver].filter(({ valid }) => valid > 0)).toEqual([]);
  });

  test('a fence orders puts and gets that use private arrays', async () => {
    function ordered(shmem) {
      const word = shmem.alloc(Int32Array, 1);
      if (shmem.myPe === 1) return [];
      return [0, 1].flatMap((pe) =>
        ['put', 'putNbi'].map((call) => {
          shmem.putNbi(word, Int32Array.of(1), pe);
          shmem.fence();
          shmem[call](word, Int32Array.of(2), pe);
          shmem.fence();
          const seen = new Int32Array(1);
          shmem.get(seen, word, pe);
          shmem.quiet();
          return [seen[0], shmem.getValue(word, 0, pe)];
        }),
      );
    }
    expect((await simulate(2, ordered, { network }))[0]).toEqual(Array(4).fill([2, 2]));
  });
});

test('whatever completes operations completes the non-blocking ones', async () => {
  async function complete(shmem, { assert, SpinLock }, kernelPath) {
    const { quiet } = await shmem.load(kernelPath);
    const words = shmem.alloc(Int32Array, 2).fill(7);
    const lock = new SpinLock(shmem);
    const calls = {
      barrierAll: () => shmem.barrierAll(),
      alloc: () => shmem.alloc(Int32Array, 1),
      broadcast: () => shmem.world.broadcast(words, words, 0),
      release: () => lock.release(),
      "a kernel's quiet": quiet,
    };
    for (const [name, call] of Object.entries(calls)) {
      shmem.barrierAll();
      if (name === 'release') lock.acquire();
      const seen = new Int32Array(3);
      shmem.getNbi(seen.subarray(0, 2), words, 1 - shmem.myPe);
      shmem.fetchNbi(seen, 2, words, 0, 1 - shmem.myPe);
      call();
      assert.deepEqual([...seen], [7, 7, 7], name);
    }
    // Only the end of main completes this one.
    const last = new Int32Array(2);
    shmem.getNbi(last, words, 1 - shmem.myPe);
    return last;
  }
  expect(await simulate(2, complete, { args: kernel })).toEqual(Array(2).fill(Int32Array.of(7, 7)));
});

test('non-blocking operations progress while their PE waits or polls', async () => {
  function pingPong(shmem) {
    const [data, into, signal] = [1, 2, 3].map(() => shmem.alloc(Int32Array, 1));
    const other = 1 - shmem.myPe;
    shmem.putSignalNbi(data, Int32Array.of(5), signal, 0, 1, 'add', other);
    while (!shmem.test(signal, 0, '==', 1));
    shmem.syncAll();
    shmem.fetchNbi(into, 0, data, 0, other);
    return shmem.waitUntil(into, 0, '!=', 0);
  }
  expect(await simulate(2, pingPong)).toEqual([5, 5]);
});

test('transfers with more parts than fit in flight arrive whole', async () => {
  function bulk(shmem, { assert }) {
    const pattern = (pe) => Int32Array.from({ length: 600_000 }, (_, i) => 2 * i + pe);
    const [mine, other] = [pattern(shmem.myPe), 1 - shmem.myPe];
    const [data, signal] = [shmem.alloc(Int32Array, mine.length), shmem.alloc(Int32Array, 1)];
    shmem.putSignalNbi(data, mine, signal, 0, 1, 'set', other);
    shmem.waitUntil(signal, 0, '==', 1);
    assert.deepEqual(data.slice(), pattern(other));
    shmem.barrierAll();
    const back = new Int32Array(mine.length);
    shmem.getNbi(back, data, other);
    shmem.quiet();
    assert.deepEqual(back, mine);
    return true;
  }
  expect(await simulate(2, bulk)).toEqual([true, true]);
});

test('on threads the non-blocking calls are done with their arrays at once', async () => {
  function hasty(shmem) {
    const word = shmem.alloc(Int32Array, 1);
    const local = Int32Array.of(1, 0, 0);
    shmem.putNbi(word, local.subarray(0, 1), 0);
    local[0] = 2;
    shmem.getNbi(local.subarray(1, 2), word, 0);
    shmem.fetchIncNbi(local, 2, word, 0, 0);
    return [...local];
  }
  expect(await onPes(1, hasty)).toEqual([[2, 1, 1]]);
});

test.concurrent.each([
  ['threads', 'putSignal', 1, true],
  ['sim', 'putSignalNbi', 2, true],
  ['threads', 'putSignal', '0,3', false],
])('on %s, %s to elements 1 and 2 with a signal at %s: warns is %s', async (...row) => {
  const [transport, call, indices, warns] = row;
  function overlap(shmem, _, [call, indices]) {
    const words = shmem.alloc(Int32Array, 4);
    for (const index of indices.split(',')) {
      shmem[call](words.subarray(1, 3), Int32Array.of(1, 2), words, Number(index), 9, 'set', 0);
    }
  }
  const flags = ['-n', 1, '--transport', transport];
  const { status, stderr } = await pgas('run', programOf(overlap), ...flags, call, indices);
  expect([status, /warning: .*signal lies inside dest/.test(stderr)]).toEqual([0, warns]);
});
