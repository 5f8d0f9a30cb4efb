import { expect, test } from 'vitest';
import { POOL_CHOICES } from '../support/pool-choices.js';
import { failureOf, onPes } from '../support/run.js';
import { sized } from '../support/size.js';

const CHOICES = [{}, { queue: 'sdc' }, ...POOL_CHOICES];
const SIM = { transport: 'sim', network: { pesPerNode: 2 } };

test.each([{ pes: 3 }, ...sized([1], [1, 2, 3, 4]).map((seed) => ({ pes: 5, seed, ...SIM }))])(
  'forks and tasks run once while the members keep changing: %j',
  async ({ pes, ...options }) => {
    const program = (shmem, { TaskPool }, choices) =>
      choices.map((choice) => {
        const pool = new TaskPool(shmem, choice);
        const sum = pool.accumulator('sum');
        const leaf = pool.define(['i32'], (id) => sum.add(id));
        const count = pool.defineFunction(['i32'], 'i32', (id) => {
          if (id % 97 === 0) pool.setMembers(1 + (id % shmem.nPes));
          if (id >= 512) return (leaf.spawn(id), 1);
          const left = count.fork(2 * id);
          return count(2 * id + 1) + count.join(left);
        });
        const found = [pool.run(() => pool.finish(() => count(1))), sum.value];
        pool.free();
        return found;
      });
    const [found] = await onPes(pes, program, { args: CHOICES, ...options });
    expect(found).toEqual(CHOICES.map(() => [512, 256 * (512 + 1023)]));
  },
);

test('under every balancer, newcomers get work and leavers stop', async () => {
  const program = (shmem, { TaskPool }, choices) =>
    choices.map((choice) => {
      const pool = new TaskPool(shmem, choice);
      const word = shmem.alloc(Int32Array, 1);
      const ran = [0, 0];
      let run = 0;
      const node = pool.define(['i32'], (id) => {
        ran[run]++;
        if (id === 1) pool.setMembers(run === 0 ? 5 : 2);
        if (id >= 512) return void shmem.getValue(word, 0, 5); // A round trip lets virtual time pass.
        node.spawn(2 * id);
        node.spawn(2 * id + 1);
      });
      pool.setMembers(1);
      for (; run < 2; run++) {
        if (shmem.myPe === 0) node.spawn(1);
        pool.process();
      }
      pool.free();
      return ran;
    });
  const byRank = await onPes(6, program, { args: CHOICES, ...SIM, seed: 18 });
  CHOICES.forEach((choice, i) => {
    // The manager of work sharing runs no tasks of its own accord.
    const worked = (run) => byRank.slice(1).map((ran) => ran[i][run] > 1);
    expect(worked(0), JSON.stringify(choice)).toEqual([true, true, true, true, false]);
    expect(worked(1), JSON.stringify(choice)).toEqual([true, false, false, false, false]);
  });
});

test('PEs that differ in their members between runs are told so', async () => {
  const program = (shmem, { TaskPool }) => {
    const pool = new TaskPool(shmem);
    if (shmem.myPe === 0) pool.setMembers(1);
    pool.process();
  };
  expect(await failureOf(onPes(2, program))).toMatchObject({ code: 'COLLECTIVE_MISMATCH' });
});
