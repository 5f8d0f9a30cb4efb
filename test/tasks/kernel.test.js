import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { abi, ImposedOptions } from '../../dist/internal.js';
import { failureOf, onPes, pgasBuild } from '../support/run.js';

const folder = mkdtempSync(join(tmpdir(), 'pgas-pool-'));
const wasm = join(folder, 'pool.wasm');

beforeAll(async () => {
  const build = await pgasBuild('test/tasks/pool.as.ts', '--out', wasm);
  expect(build).toMatchObject({ status: 0, stderr: '' });
});
afterAll(() => rmSync(folder, { recursive: true }));

test.each(['sws', 'sdc'])('%s: a kernel spawns, sends, pins, bounds and cancels', async (queue) => {
  const body = async (shmem, { assert, abi: { Option } }, { wasm, sdc }) => {
    const kernel = await shmem.load(wasm);
    kernel.open(sdc);
    kernel.configure(Option.Capacity, 8);
    for (const slots of [-8, 2, 100, 2 ** 20]) {
      const message = new RegExp(`power of two .* not ${slots}$`);
      assert.throws(() => kernel.configure(Option.Capacity, slots), {
        code: 'BAD_OPTION',
        message,
      });
    }

    for (let i = 0; i < 50; i++) kernel.spawnHop(0, 30);
    assert.equal(kernel.run(), 3 * 50 * 10 * (0 + 1 + 2));

    if (shmem.myPe === 2) kernel.spawnFork(1n, 14, false);
    assert.deepEqual([kernel.run(), kernel.bestValue()], [2 ** 14, 2 ** 15 - 1]);

    // Too large to finish.
    kernel.spawnFork(1n, 50, true);
    assert.ok(kernel.run() >= 100 && kernel.cancelled());

    kernel.spawnCollect(shmem.myPe + 1);
    assert.equal(kernel.run(), 1 + 2 + 3);

    kernel.spawnTerms(1000);
    const total = kernel.run();
    assert.ok(!kernel.cancelled());
    kernel.close();
    assert.throws(() => kernel.close(), { code: 'USE_AFTER_FREE' });
    return total;
  };
  const totals = await onPes(3, body, { args: { wasm, sdc: queue === 'sdc' } });
  expect(totals).toEqual(Array(3).fill(3 * 500500));
});

test('configure refuses what is out of range, and process a barrier without stealing', async () => {
  const body = async (shmem, { assert, abi }, wasm) => {
    const { Amount, Balancer, LockScheme, Option, Queue, Termination, Victim } = abi;
    const kernel = await shmem.load(wasm);
    const refuses = (call, message) => assert.throws(call, { code: 'BAD_OPTION', message });
    kernel.open(false);
    for (const option of [-1, Option.Count]) {
      refuses(() => kernel.configure(option, 0), `a pool has no option number ${option}`);
    }
    const largest = {
      Queue: Queue.Private,
      Lock: LockScheme.Ticket,
      Balancer: Balancer.Central,
      Release: abi.Release.Chunks,
      Victim: Victim.MostLoaded,
      Amount: Amount.Hierarchical,
      Termination: Termination.Streamlined,
      Chunk: 2 ** 19,
      RandomSteals: 2 ** 19,
      Dimensions: 2 ** 19,
    };
    for (const [name, most] of Object.entries(largest)) {
      kernel.configure(Option[name], most);
      for (const value of [-1, most + 1]) {
        refuses(
          () => kernel.configure(Option[name], value),
          `${value} is out of range for Option.${name}`,
        );
      }
    }
    kernel.configure(Option.Release, abi.Release.All);
    kernel.configure(Option.Termination, Termination.Barrier);
    kernel.spawnTerms(10);
    refuses(() => kernel.run(), /needs Balancer.Stealing/);
    kernel.configure(Option.Termination, Termination.Tree);
    kernel.configure(Option.Hops, 1);
    refuses(() => kernel.run(), /Option.Hops does not suit/);
    kernel.configure(Option.Hops, 0);
    kernel.configure(Option.Balancer, Balancer.Stealing);
    refuses(() => kernel.run(), /Option.Queue does not suit/);
    kernel.configure(Option.Queue, Queue.Sws);
    refuses(() => kernel.run(), /Option.Release does not suit/);
    // TypeScript would refuse a lock, a victim and more under this balancer.
    kernel.configure(Option.Balancer, Balancer.Central);
    return kernel.run();
  };
  expect(await onPes(2, body, { args: wasm })).toEqual([110, 110]);
});

async function interruptedTerms(shmem, _, { wasm, choice }) {
  const kernel = await shmem.load(wasm);
  kernel.open(false);
  kernel.spawnInterruptedTerms(shmem.myPe === 0 ? 100 : 0, choice);
  return kernel.run();
}

test.each([
  ['a poll at its start', 0, 1],
  ['a poll at its start', 0, 3],
  ['a poll that follows hasNext', 1, 1],
  ['a spawn that ends the batch, with no task left', 2, 1],
])('a batch function may not take after %s (%i, on %i PEs)', async (_, choice, pes) => {
  const error = await failureOf(onPes(pes, interruptedTerms, { args: { wasm, choice } }));
  expect(error.message).toMatch(/take\(\) must directly follow the start or a true hasNext/);
});

test.each([
  ['poll once it has taken', 3],
  ['spawn a pinned task first, which gives none away', 4],
  ['do the same inside a scope', 5],
])('a batch function may %s', async (_, choice) => {
  const sums = await onPes(2, interruptedTerms, { args: { wasm, choice } });
  expect(sums).toEqual([5050, 5050]);
});

test("a comparison leaves alone the options that an earlier release's kernel lacks", () => {
  const imposed = new ImposedOptions({ queue: 'sdc', offer: 'lazy' });
  const values = new Int32Array(abi.Option.Offer);
  imposed.mergeInKernel(values, 0);
  expect(values[abi.Option.Queue]).toBe(abi.Queue.Sdc);
  expect(imposed.pools).toMatchObject([{ overridden: ['offer'] }]);
});

test('a kernel gives the number of its options, and refuses an imposed choice that it lacks', async () => {
  const body = async (shmem, { abi: { Option }, assert, peOf }, wasm) => {
    const kernel = await shmem.load(wasm);
    kernel.open(false);
    peOf(shmem).imposed = {
      mergeInKernel(values) {
        assert.equal(values.length, Option.Count);
        values[Option.Victim] = 99;
      },
    };
    assert.throws(() => kernel.run(), /99 is out of range for Option.Victim/);
  };
  await onPes(1, body, { args: wasm });
});

test("a kernel's parallelFor visits each index once", async () => {
  const body = async (shmem, _, wasm) => {
    const counts = shmem.alloc(Int32Array, 100_001);
    (await shmem.load(wasm)).visitAll(counts, counts.length);
    return counts.filter((count) => count === 1).length;
  };
  expect(await onPes(3, body, { args: wasm })).toEqual([100_001, 0, 0]);
});

test("an error in a kernel's task fails the job, even inside a try", async () => {
  const body = async (shmem, _, wasm) => {
    const kernel = await shmem.load(wasm);
    kernel.open(false);
    if (shmem.myPe === 0) kernel.spawnStray(1);
    try {
      kernel.run();
    } catch {
      return 'swallowed';
    }
  };
  const error = await failureOf(onPes(2, body, { args: wasm }));
  expect(error.message).toMatch(/a pinned task moved at .*pool\.as\.ts/);
  expect(error).toMatchObject({ code: 'PE_TRAPPED', pe: 1 });
});
