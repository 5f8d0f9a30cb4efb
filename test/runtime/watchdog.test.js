import { describe, expect, test } from 'vitest';
import { Watchdog } from '../../src/job/watchdog.ts';
import { failureOf, onPes, pgasJson } from '../support/run.js';
import { sized } from '../support/size.js';

describe('the verdict on snapshots', () => {
  const IDLE = {
    returned: false,
    polls: 0,
    serial: 1,
    peer: -1,
    worldBarriers: 0,
    status: new BigInt64Array(16),
  };

  /** The first error in `ticks` snapshots, each given by `pesAt(tick)`. */
  function verdict(pesAt, ticks = 200) {
    const watchdog = new Watchdog();
    for (let tick = 0; tick < ticks; tick++) {
      const error = watchdog.check(pesAt(tick).map((pe) => ({ ...IDLE, ...pe })));
      if (error) return error;
    }
  }

  test.each([
    ['a stopped process', () => [{}, {}]],
    ['one PE that never polls', (t) => [{ polls: 9 * t }, {}]],
    ['waits that keep ending', (t) => [{ polls: 9 * t }, { polls: 9 * t, serial: t }]],
    ['a descheduled PE whose peer has returned', () => [{ returned: true }, { peer: 0 }]],
    ['a wait that a slow PE may end', (t) => [{ returned: true }, { polls: 9 * t }, {}]],
    ['polls from before the last change', (t) => [{ polls: t && 99 }, { polls: 9 * t }]],
    [
      'polls from before the peer returned',
      (t) => [{ returned: t >= 9 }, { peer: 0, polls: 9 * Math.min(t, 10) }],
    ],
    [
      'a barrier that the returned PE has been through',
      (t) => [{ returned: true }, { polls: 9 * t, peer: 2 }, {}],
    ],
  ])('%s proves nothing', (_, pesAt) => expect(verdict(pesAt)).toBeUndefined());

  test('thieves get enough tries to find any task', () => {
    const pesAt = (t) => [{ polls: t }, { polls: t, searching: true }];
    expect(verdict(pesAt, 40)).toBeUndefined();
    expect(verdict(pesAt, 60).code).toBe('DEADLOCK');
  });

  test('a cycle is a deadlock even if a bystander has returned', () => {
    const pesAt = (t) => [{ polls: t, peer: 1 }, { polls: t, peer: 0 }, { returned: true }];
    expect(verdict(pesAt).code).toBe('DEADLOCK');
  });
});

describe.concurrent('a job', () => {
  test('in deadlock says what each PE waits on', async () => {
    const body = (shmem) => {
      const flag = shmem.alloc(Int32Array, 1);
      if (shmem.myPe === 1) shmem.waitUntil(flag, 0, '>=', 7);
      shmem.barrierAll();
    };
    const { code, message } = await failureOf(onPes(4, body));
    expect(code).toBe('DEADLOCK');
    expect(message).toContain('PEs 0, 2-3 in barrierAll()');
    expect(message).toMatch(/PE 1 in waitUntil\(Int32Array .* >= 7\)/);
  });

  test('in which a PE skips an update of a halo names that call', async () => {
    const body = (shmem, { DistributedArray }) => {
      const grid = new DistributedArray(shmem, Float64Array, [8], { ghost: 1 });
      if (shmem.myPe === 1) grid.updateGhosts();
      shmem.barrierAll();
    };
    expect((await failureOf(onPes(2, body))).message).toContain('PE 1 in updateGhosts()');
  });

  test('that takes locks in opposite orders names their holders', async () => {
    const body = (shmem, { SpinLock, TicketLock }) => {
      const locks = [new SpinLock(shmem), new TicketLock(shmem)];
      locks[shmem.myPe].acquire();
      shmem.barrierAll();
      locks[1 - shmem.myPe].acquire();
    };
    const { code, message } = await failureOf(onPes(2, body));
    expect(code).toBe('DEADLOCK');
    expect(message).toMatch(/PE 0 in .*TicketLock.*for PE 1\n.*PE 1 in .*SpinLock.*for PE 0/);
  });

  test('names the PE that skips a barrier, while another still computes', async () => {
    const body = (shmem) => {
      while (shmem.myPe === 1) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
      if (shmem.myPe === 2) shmem.barrierAll();
    };
    expect(await failureOf(onPes(3, body))).toMatchObject({
      code: 'PE_RETURNED',
      pe: 0,
      message: 'PE 0 returned while PE 2 waits for it in barrierAll()',
    });
  });

  test.each(['SpinLock', 'TicketLock'])('names the PE that returns with a %s', async (args) => {
    const body = async (shmem, tools, name) => {
      const lock = new tools[name](shmem);
      if (shmem.myPe === 2) lock.acquire();
      shmem.barrierAll();
      if (shmem.myPe === 1) lock.acquire();
      if (shmem.myPe === 3) await new Promise((resolve) => setTimeout(resolve, 1e6));
    };
    expect(await failureOf(onPes(4, body, { args }))).toMatchObject({ code: 'PE_RETURNED', pe: 2 });
  });

  test('names the PE that returns without raising a flag', async () => {
    const body = (shmem) => {
      const flag = shmem.alloc(Int32Array, 1);
      if (shmem.myPe === 0) shmem.waitUntil(flag, 0, '==', 1);
    };
    expect(await failureOf(onPes(2, body))).toMatchObject({ code: 'PE_RETURNED', pe: 1 });
  });

  test('outlasts one long task while the other PEs search', async () => {
    const chainOfSlowNodes = ['-t', 3, '-b', 1, '-d', 2, '-g', sized(1_000_000, 3_000_000)];
    expect((await pgasJson('uts', '-n', 3, ...chainOfSlowNodes)).nodes).toBe(3);
  });

  test('outlasts a PE that awaits a timer and then computes', async () => {
    const body = async (shmem) => {
      const flag = shmem.alloc(Int32Array, 1);
      if (shmem.myPe === 1) return shmem.waitUntil(flag, 0, '==', 1);
      if (shmem.myPe === 2) return 2;
      await new Promise((resolve) => setTimeout(resolve, 600));
      for (const end = Date.now() + 400; Date.now() < end;);
      shmem.set(flag, 0, 1, 1);
      return 0;
    };
    expect(await onPes(3, body)).toEqual([0, 1, 2]);
  });
});
