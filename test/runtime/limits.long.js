import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { CLI, execute, failureOf, node, onPes } from '../support/run.js';
import { sized } from '../support/size.js';

test.each([
  [0, {}, /number of PEs/],
  [513, {}, /512/],
  [1.5, {}, /number of PEs/],
  [2, { heapBytes: 100 }, /heap size/],
  [2, { heapBytes: 2 ** 31 }, /do not fit.*the most for each is \d+/],
  [2, { heap: 2 ** 20 }, /heap/],
  [2, { args: () => {} }, /cannot be cloned/],
])('%d PEs with %o are refused', async (pes, options, message) => {
  const error = await failureOf(onPes(pes, () => {}, options));
  expect(error).toMatchObject({ code: 'BAD_OPTION', pe: undefined });
  expect(error.message).toMatch(message);
});

test('heaps that together pass 2 GiB work, and so does the watchdog on them', async () => {
  const body = (shmem, { assert, TicketLock }) => {
    const { myPe, nPes } = shmem;
    const small = shmem.alloc(Int32Array, 4);
    const lock = new TicketLock(shmem);
    const right = (myPe + 1) % nPes;
    shmem.put(small.subarray(0, 2), Int32Array.of(myPe, 7), right);
    shmem.fetchAdd(small, 2, 1, nPes - 1);
    lock.withLock(() => shmem.putValue(small, 3, shmem.getValue(small, 3, 3) + 1, 3));
    shmem.barrierAll();
    const total = myPe === 3 ? 4 : 0;
    assert.deepEqual([...small], [(myPe + 3) % nPes, 7, total, total]);
    if (myPe === 3) assert.ok(small.byteOffset > 2 ** 31);
    shmem.free(small);
    if (myPe === 3) lock.acquire();
    shmem.barrierAll();
    if (myPe === 2) lock.acquire();
  };
  const error = await failureOf(onPes(4, body, { heapBytes: 1000 * 2 ** 20 }));
  expect(error.message).toMatch(/^PE 3 returned while PE 2 waits for it in acquire/);
});

const CROWD = sized(8, 64);

test(`locks and barriers make progress on ${CROWD} PEs`, async () => {
  const body = (shmem, { SpinLock, TicketLock, McsLock }) => {
    const locks = [new SpinLock(shmem), new TicketLock(shmem), new McsLock(shmem)];
    const totals = shmem.alloc(Int32Array, 3);
    for (let round = 0; round < 20; round++) {
      locks.forEach((lock, i) =>
        lock.withLock(() => shmem.putValue(totals, i, shmem.getValue(totals, i, 0) + 1, 0)),
      );
      shmem.barrierAll();
    }
    return [...totals];
  };
  expect((await onPes(CROWD, body))[0]).toEqual(Array(3).fill(20 * CROWD));
});

test(`no PE of ${CROWD} starves on one key of a hash table`, async ({ signal }) => {
  // Nobody lets up until everybody has had its share, so a starved PE keeps the job from ending.
  const body = (shmem, { GlobalHashTable }) => {
    const table = new GlobalHashTable(shmem, { capacity: 1 });
    const served = shmem.alloc(Int32Array, 1);
    let adds = 0;
    while (shmem.fetch(served, 0, 0) < shmem.nPes) {
      table.add('hot', 1);
      if (++adds === 100) shmem.inc(served, 0, 0);
    }
    shmem.barrierAll();
    return { adds, total: table.get('hot') };
  };
  const results = await onPes(CROWD, body, { signal });
  expect(results[0].total).toBe(results.reduce((sum, { adds }) => sum + adds, 0));
});

test.runIf(process.platform === 'linux')('launches leak neither threads nor memory', async () => {
  const script = fileURLToPath(new URL('../support/many-launches.js', import.meta.url));
  const { stdout, stderr } = await node([script, '9']);
  expect(stderr).toBe('');
  const { first, last, touchedMiB } = JSON.parse(stdout);
  expect(last.threads).toBe(first.threads);
  expect(last.rssMiB - first.rssMiB).toBeLessThan(touchedMiB / 2);
});

test.runIf(process.platform === 'linux' && process.arch === 'x64')(
  'a limit on address space is named, with a way around it that works',
  async () => {
    const command = [CLI, 'run', '-n', '1', '--heap', '64K', 'examples/hello.ts'];
    const limited = (...flags) =>
      execute('sh', [
        '-c',
        'ulimit -v 8000000; exec "$@"',
        'sh',
        process.execPath,
        ...flags,
        ...command,
      ]);
    expect((await limited()).stderr).toMatch(/ulimit -v.*--disable-wasm-trap-handler/);
    expect(await limited('--disable-wasm-trap-handler')).toMatchObject({ status: 0 });
  },
);
