// A warm job's failures, and its life in a process.

import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { start, transfer } from 'wasm-pgas';
import { failureOf, node, programOf } from '../support/run.js';
import { LONG, sized } from '../support/size.js';
import { METHODS, open, SERVER, shared, startForTest, untilHeld } from './support.js';

const range = (length) => [...Array(length).keys()];

test.concurrent.for([
  ['a failed all call', (job) => job.all.fail(1), { code: 'PE_THREW', pe: 1 }],
  ['a deadlock', (job) => job.all.stuck(), { code: 'DEADLOCK' }],
  ['a barrier that one PE skips', (job) => job.all.barrier(0), { code: 'PE_RETURNED', pe: 0 }],
  ["a PE's exit", (job) => job.any.exit(), { code: 'PE_EXITED' }],
  ['a promise that nothing can settle', (job) => job.any.never(), { code: 'PE_EXITED' }],
  ['globalExit', (job) => job.all.globalExit(), { code: 'GLOBAL_EXIT', status: 0 }],
])('%s rejects what was running, and the rest is served', async ([, fail, expected], context) => {
  const setUps = shared(1);
  const job = await startForTest({ args: { setUps } }, METHODS, context.onTestFinished);
  const failed = failureOf(fail(job));
  const queued = job.all.sum(10);
  context.expect(await failed).toMatchObject(expected);
  context.expect(await queued).toEqual([45, 45]);
  context.expect([setUps[0], job.statistics().restarts]).toEqual([2, 1]);
});

test.each([1, 2])(
  'on %i PEs, any calls cannot meet in a collective, and reject alone',
  async (pes) => {
    const job = await startForTest({ pes });
    const calls = [job.any.sum(10), job.any.sum(10), job.any.barrier(), job.any.graphTasksRun()];
    for (const error of await Promise.all(calls.map(failureOf))) {
      expect(error.code).toBe('NOT_ALLOWED_IN_ANY_CALL');
      expect(error.message).toMatch(/job\.all/);
    }
    expect(await job.all.sum(10)).toEqual(Array(pes).fill(45));
    expect(job.statistics().restarts).toBe(0);
  },
);

test('after a collective set-up, running calls finish before all PEs restart', async () => {
  const setUps = shared(1);
  const job = await startForTest({ args: { setUps } });
  const [gate, ownGate] = [shared(2), shared(2)];
  const controller = new AbortController();
  const aborted = failureOf(job.with({ signal: controller.signal }).any.hold(ownGate));
  const beside = job.any.hold(gate);
  await Promise.all([untilHeld(gate), untilHeld(ownGate)]);
  const bytes = Uint8Array.of(4);
  const queued = [...range(1500).map((i) => job.any.echo({ i })), job.any.double(transfer(bytes))];
  controller.abort('enough');
  expect(await aborted).toMatchObject({ code: 'ABORTED', cause: 'enough' });
  expect([setUps[0], job.statistics().queued]).toEqual([1, 1501]);
  open(gate);
  expect([0, 1]).toContain(await beside);
  expect(await Promise.all(queued)).toEqual([...range(1500).map((i) => ({ i })), Uint8Array.of(8)]);
  expect([setUps[0], job.statistics().restarts]).toEqual([2, 1]);
});

test.each([METHODS, SERVER])(
  'while PEs die in a burst, no call is lost or run twice (%#)',
  async (program) => {
    const job = await startForTest({ pes: 3 }, program);
    const deaths = sized(2, 30);
    const counts = await job.alloc(Int32Array, deaths * 3000);
    const calls = range(counts.length).map((i) =>
      i % 3000 === 1500 ? job.any.exit() : job.any.count(counts, i, i % 50 ? 0 : new Date()),
    );
    const outcomes = await Promise.allSettled(calls);
    const ranWrongly = (count, i) =>
      count > 1 || (count === 0 && outcomes[i].status === 'fulfilled');
    expect(counts.findIndex(ranWrongly)).toBe(-1);
    const rejected = outcomes.filter(({ status }) => status === 'rejected');
    expect(rejected.length).toBe(deaths);
  },
);

test("alloc's arrays outlast a restart, and the PEs' heaps do not", async () => {
  const job = await startForTest();
  const array = (await job.alloc(Int32Array, 3)).fill(9);
  await failureOf(job.all.fail(0));
  expect(await job.all.wasZero()).toEqual([true, true]);
  expect((await job.any.fill({ array: array.subarray(1) }, 4)).buffer).toBe(array.buffer);
  expect([...array]).toEqual([9, 4, 4]);
  expect(await job.all.sum(100)).toEqual([4950, 4950]);
});

test.runIf(LONG)('a PE that cannot be stopped leaves the arrays shared', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const job = await startForTest({ pes: 1 });
  const [gate, counts] = [shared(1), await job.alloc(Int32Array, 1)];
  const controller = new AbortController();
  const aborted = failureOf(job.with({ signal: controller.signal }).any.block(gate, 8));
  const queued = [job.any.count(counts, 0), job.any.count(counts, 0, new Date())];
  await untilHeld(gate);
  await new Promise((resolve) => setTimeout(resolve, 200));
  controller.abort();
  expect(await aborted).toMatchObject({ code: 'ABORTED' });
  expect([...(await Promise.all(queued)), counts[0]]).toEqual([0, 1, 2]);
  expect(warn.mock.calls[0][0]).toContain('new memory');
});

test('a job whose set-up keeps failing closes with the cause', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const [setUps, broken] = [shared(1), shared(1)];
  const job = await startForTest({ pes: 1, args: { setUps, broken } });
  broken[0] = 1;
  const [, queued] = await Promise.all([job.all.fail(), job.any.echo()].map(failureOf));
  expect(queued).toMatchObject({ code: 'PE_THREW', message: 'PE 0: no database' });
  expect(setUps[0]).toBe(1 + 3);
  expect(await failureOf(job.any.echo())).toMatchObject({ code: 'CLOSED', cause: queued });
});

test('a failure between calls is printed, and the job goes on', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const job = await startForTest({ pes: 1 });
  await job.any.failAfterwards();
  await expect.poll(() => warn.mock.calls[0]?.[1].message).toBe('PE 0: stray');
  expect(await job.any.echo(1)).toBe(1);
});

test('an exception in the work that a last call left behind rejects close', async () => {
  const program = programOf(() => ({
    leave() {
      const { promises } = process.getBuiltinModule('fs');
      promises.readFile('absent').then(() => {});
    },
  }));
  const job = await start(program, { pes: 1 });
  const [, closed] = await Promise.allSettled([job.any.leave(), job.close()]);
  expect(closed.reason).toMatchObject({ code: 'PE_THREW', cause: { code: 'ENOENT' } });
});

test("the job's own signal rejects every call, and closes it", async () => {
  const controller = new AbortController();
  const job = await startForTest({ pes: 1, signal: controller.signal });
  const calls = [job.any.hold(shared(2)), job.any.echo(), job.all.echo()].map(failureOf);
  controller.abort();
  expect((await Promise.all(calls)).map(({ code }) => code)).toEqual(Array(3).fill('ABORTED'));
  expect(await failureOf(job.any.echo())).toMatchObject({ code: 'CLOSED' });
});

test('an idle job is no deadlock, and lets the process end with all that its PEs wrote', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'pgas-warm-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const program = programOf(() => {
    setInterval(() => {}, 1000);
    return {
      say: (text) => console.log(text),
      save: (file) => void process.getBuiltinModule('fs').createWriteStream(file).end('row'),
    };
  });
  const script = `
    import { start } from 'wasm-pgas';
    const job = await start(new URL(${JSON.stringify(program)}), { pes: 2 });
    await new Promise((resolve) => setTimeout(resolve, 400));
    await job.any.say('first');
    console.log('second', job.statistics().restarts);
    void job.any.save(process.argv[1]);`;
  const run = await node(['--input-type=module', '-e', script, join(folder, 'rows')]);
  expect(run).toEqual({ status: 0, stdout: 'first\nsecond 0\n', stderr: '' });
  expect(readFileSync(join(folder, 'rows'), 'utf8')).toBe('row');
});
