// Users' programs on the simulated network.

import { describe, expect, test } from 'vitest';
import { launch } from 'wasm-pgas';
import { failureOf, onPes, pgas, programOf } from '../support/run.js';
import { sized } from '../support/size.js';

const simulate = (pes, body, options) => onPes(pes, body, { transport: 'sim', ...options });

test('the conformance suite passes', async () => {
  const program = new URL('../conformance/program.js', import.meta.url);
  const [passed] = await launch(program, { pes: sized(2, 3), transport: 'sim', seed: 5 });
  expect(passed).toBeGreaterThan(0);
}, 120_000);

test('the same seed gives the same order and times, and another does not', async () => {
  function race(shmem, { peOf }) {
    const last = shmem.alloc(Int32Array, 16);
    for (let i = 0; i < last.length; i++) shmem.putValue(last, i, shmem.myPe, 0);
    shmem.barrierAll();
    return [peOf(shmem).now(), ...last];
  }
  const [first, again, other] = await Promise.all(
    [7, 7, 8].map((seed) => simulate(3, race, { seed })),
  );
  expect(again).toEqual(first);
  expect(other).not.toEqual(first);
});

/** PE 0 sends PE 1 a value, then a flag. */
function flagged(shmem, { assert }, [order]) {
  const words = shmem.alloc(Int32Array, 2);
  if (shmem.myPe === 0) {
    shmem.putValue(words, 0, 42, 1);
    if (order) shmem[order]();
    shmem.set(words, 1, 1, 1);
  } else {
    shmem.waitUntil(words, 1, '==', 1);
    console.log(`got ${words[0]}`);
    assert.equal(words[0], 42, 'the flag overtook the data');
  }
}

describe.concurrent('a missing', () => {
  test('fence fails under a seed that replays, and passes once it is there', async () => {
    const run = (...flags) => pgas('run', programOf(flagged), '-n', 2, ...flags);
    const sim = ['--transport', 'sim', '--network', 'edr', '--pes-per-node', 1, '--latency', '2us'];
    const found = await run(...sim, '--seeds', 50);
    expect(found).toMatchObject({ status: 1, stdout: 'got 0\n' });
    const [, replay] = /^pgas: replay it with (.*--seed \d+.*)$/m.exec(found.stderr);
    const again = await run(...replay.split(' '));
    expect([again.status, again.stdout]).toEqual([1, found.stdout]);
    expect(again.stderr).toMatch(/overtook the data/);
    expect(again.stderr).toContain(replay);

    const mended = await run(...replay.split(' '), '--seeds', 2, 'fence');
    expect(mended).toMatchObject({ status: 0, stdout: expect.stringMatching(/^Seeds .* passed/) });
  });

  test('quiet leaves a get unfilled, and a put unseen by a third PE', async () => {
    function relay(shmem, _, quiet) {
      const [data, flag] = [shmem.alloc(Int32Array, 32), shmem.alloc(Int32Array, 1)];
      const stale = { gets: 0, puts: 0 };
      for (let i = 0; i < data.length; i++) {
        if (shmem.myPe === 0) {
          shmem.putValue(data, i, 1, 1);
          // A fence orders writes to one PE only.
          shmem[quiet ? 'quiet' : 'fence']();
          shmem.set(flag, 0, i + 1, 2);
        } else if (shmem.myPe === 2) {
          shmem.waitUntil(flag, 0, '>', i);
          stale.puts += 1 - shmem.getValue(data, i, 1);
        }
        shmem.barrierAll();
      }
      const copy = shmem.alloc(Int32Array, 1);
      shmem.getNbi(copy, data.subarray(0, 1), 1);
      if (quiet) shmem.quiet();
      stale.gets = 1 - copy[0];
      return stale;
    }
    const [faulty, mended] = await Promise.all(
      [false, true].map(
        async (args) => (await simulate(3, relay, { args, network: { lateness: 8 } }))[2],
      ),
    );
    expect(faulty.gets).toBe(1);
    expect(faulty.puts).toBeGreaterThan(0);
    expect(mended).toEqual({ gets: 0, puts: 0 });
  });
});

describe.concurrent('a failure is reported:', () => {
  test('a deadlock', async () => {
    const job = simulate(2, (shmem) => shmem.waitUntil(shmem.alloc(Int32Array, 1), 0, '==', 1));
    expect((await failureOf(job)).code).toBe('DEADLOCK');
  });

  test('a throw, while the others wait', async () => {
    const job = simulate(2, (shmem) => {
      if (shmem.myPe === 1) throw new Error('mine');
      shmem.barrierAll();
    });
    expect(await failureOf(job)).toMatchObject({ code: 'PE_THREW', pe: 1, message: 'PE 1: mine' });
  });
});
