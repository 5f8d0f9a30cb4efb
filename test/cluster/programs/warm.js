// Process 0 calls a warm job of 2 PEs in each process. It leaves the last job for its exit to close.

import assert from 'node:assert/strict';
import { start } from 'wasm-pgas';

const METHODS = new URL('../../warm/methods.js', import.meta.url);
const job = await start(METHODS, { transport: 'mpi', pes: 2 });

if (job.isCaller) {
  assert.deepEqual(await job.all.sum(1000), Array(4).fill(499_500));
  const slow = await Promise.all([0, 1, 2, 3].map((i) => job.any.later(50, new Map([[i, i]]))));
  assert.deepEqual(slow[3], new Map([[3, 3]]));
  assert.deepEqual(
    job.statistics().perPe.map(({ calls }) => calls),
    [2, 2, 2, 2],
  );
  const refused = await Promise.allSettled([0, 1, 2, 3].map(() => job.any.sum(10)));
  for (const { reason } of refused) assert.equal(reason.code, 'NOT_ALLOWED_IN_ANY_CALL');
  const reporters = [];
  await job.with({ onProgress: (_, pe) => reporters.push(pe) }).all.steps(1);
  assert.deepEqual(reporters.sort(), [0, 1, 2, 3]);
  // A view of another process's shared buffer arrives as a copy.
  for (const texts of [await job.all.echo(Buffer.from('hi')), await job.all.sharedText()])
    assert.deepEqual(texts.map(String), Array(4).fill('hi'));

  const counts = await job.alloc(Int32Array, 100);
  assert.deepEqual((await job.all.echo(counts)).slice(2), [null, null]);
  const failed = job.all.fail(3);
  const queued = Array.from(counts, (_, i) => job.any.count(counts, i));
  await assert.rejects(failed, ({ pe, cause }) => pe === 3 && cause.left === 0);
  await Promise.all(queued);
  assert(counts.every((count) => count === 1));

  // The PEs of the other process reach the caller's array through a reference.
  const marks = await job.alloc(Int32Array, 4000);
  await job.all.markFromEach(marks);
  assert.deepEqual(
    [0, 1999, 2000, 3999].map((i) => marks[i]),
    [1, 2, 3, 4],
  );

  await assert.rejects(job.all.stuck(), { code: 'DEADLOCK' });
  assert.deepEqual(await job.all.wasZero(), Array(4).fill(true));

  // The members end in the middle of the first process, and then of the second.
  for (const members of [1, 3]) {
    job.setMembers(members);
    const ranks = await Promise.all(Array.from({ length: 200 }, () => job.any.rank()));
    assert(ranks.every((rank) => rank < members));
    for (const run of [await job.all.indicesRun(600), await job.all.graphTasksRun()])
      assert.deepEqual(run.slice(members), Array(4 - members).fill(0));
    assert.deepEqual(await job.all.sum(1000), Array(4).fill(499_500));
  }
  console.log(job.statistics().restarts, 'restarts');
} else {
  await assert.rejects(job.any.rank(), /only process 0/);
}
await job.close();

// A PE of the other process is replaced alone, and aborts and streams reach it.
const server = await start(new URL('server.js', METHODS), { transport: 'mpi', pes: 1 });
if (server.isCaller) {
  const gate = await server.alloc(Int32Array, 2);
  assert.deepEqual(await server.all.sum(100), [4950, 4950]);
  await server.all.tally();
  const beside = server.any.hold(gate);
  await assert.rejects(server.any.exit(), { code: 'PE_EXITED', pe: 1 });
  await assert.rejects(server.with({ timeout: 20 }).any.spin(), { code: 'ABORTED' });
  assert.equal(await server.any.tally(), 1);
  let next = 0;
  for await (const row of server.any.rows(Infinity))
    if (assert.equal(row, next++) ?? row === 200) break;
  assert.equal(await server.any.tally(), 2);
  Atomics.store(gate, 1, 1);
  assert.equal(await beside, 0);
  assert.deepEqual(await server.all.tally(), [2, 3]);
  assert.deepEqual(await server.all.sum(100), [4950, 4950]);

  await server.all.keepArray();
  await Promise.allSettled([server.any.later(50), server.any.exit()]);
  assert.deepEqual(await server.all.tally(), [1, 1]);
}
await server.close();

const second = await start(METHODS, { transport: 'mpi', pes: 1 });
if (second.isCaller) console.log(await second.all.rank());
