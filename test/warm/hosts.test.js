// A job in its host: closed in any state, traced, under fake timers, or given a bad option.

import { AsyncLocalStorage } from 'node:async_hooks';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { launch, start } from 'wasm-pgas';
import { failureOf, node, onPes, programOf } from '../support/run.js';
import { METHODS, shared, startForTest, untilHeld } from './support.js';

const script = (source) => node(['--input-type=module', '-e', source], { timeout: 60_000 });

describe('close', () => {
  test('does not wait for the set-up of a restart that no call needs', async () => {
    const program = programOf(async (_, __, setUps) => {
      if (Atomics.add(setUps, 0, 1) > 0) await new Promise(() => setInterval(() => {}, 1000));
      return { exit: () => process.exit() };
    });
    for (const setUpsAtClose of [1, 2]) {
      const setUps = shared(1);
      const job = await start(program, { pes: 1, args: setUps });
      await failureOf(job.any.exit());
      await untilHeld(setUps, setUpsAtClose);
      await job.close();
      expect(setUps[0]).toBe(setUpsAtClose);
    }
  });

  test('lets accepted calls finish through a restart, and can be repeated', async () => {
    const job = await start(METHODS, { pes: 1, maxPending: 2 });
    const array = await job.alloc(Int32Array, 1);
    const calls = [failureOf(job.all.exit()), job.any.count(array, 0), job.room()];
    await Promise.all([job.close(), job.close()]);
    expect(await Promise.all(calls)).toMatchObject([{ code: 'PE_EXITED' }, 0, undefined]);
    expect(array[0]).toBe(1);
    job.free(array);
    await job.close();
  });

  test("resolves straight after the job's signal is aborted", async () => {
    const controller = new AbortController();
    const job = await start(METHODS, { pes: 1, signal: controller.signal });
    controller.abort();
    await expect(job.close()).resolves.toBeUndefined();
  });

  test('may be called from onProgress', async () => {
    const job = await startForTest({ pes: 1 });
    expect(await job.with({ onProgress: () => void job.close() }).any.steps(3)).toBe('done');
    expect((await failureOf(job.any.echo())).code).toBe('CLOSED');
  });
});

test("a call's onProgress and its continuation run in the caller's async context", async () => {
  const storage = new AsyncLocalStorage();
  const job = await storage.run('start', () => startForTest());
  const seen = [];
  const { any } = job.with({ onProgress: () => seen.push(storage.getStore()) });
  const request = (id) => storage.run(id, () => any.steps(1).then(() => storage.getStore()));
  expect(await Promise.all(['a', 'b'].map(request))).toEqual(['a', 'b']);
  expect(seen.sort()).toEqual(['a', 'b']);
});

test('fake timers neither stop a job nor see its timers', async () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const job = await start(METHODS, { pes: 2 });
  const calls = [...Array(50).keys()].map((i) => job.any.echo(i % 2 ? i : new Set()));
  await Promise.all(calls);
  expect((await failureOf(job.any.stuck())).code).toBe('PE_RETURNED');
  expect(vi.getTimerCount()).toBe(0);
  await job.close();
  const stuck = (shmem) => shmem.waitUntil(shmem.alloc(Int32Array, 1), 0, '==', 1);
  expect((await failureOf(onPes(1, stuck))).code).toBe('DEADLOCK');
  expect(vi.getTimerCount()).toBe(0);
});

test('timers that were faked before the import do not stop a job', async () => {
  const run = await script(`
    const { mock } = await import('node:test');
    mock.timers.enable();
    const { start } = await import('wasm-pgas');
    const job = await start(new URL(${JSON.stringify(METHODS)}), { pes: 1 });
    console.log(await job.any.echo('a'), ...(await job.all.echo('b')));
    await job.close();`);
  expect(run).toMatchObject({ status: 0, stdout: 'a b\n' });
});

test('a refused option leaves no thread behind', async () => {
  const run = await script(`
    import { launch, start } from 'wasm-pgas';
    let threads = 0;
    process.on('worker', (worker) => (threads++, worker.on('exit', () => threads--)));
    const args = [() => {}, { get field() { throw new Error(); } }];
    const bad = [{ signal: new AbortController() }, { signal: 5 }, ...args.map((args) => ({ args }))];
    for (const begin of [launch, start]) {
      for (const options of bad)
        console.log(await begin(new URL(${JSON.stringify(METHODS)}), options).catch(({ code }) => code));
    }
    process.on('exit', () => console.log(threads));`);
  expect(run).toMatchObject({ status: 0, stdout: `${'BAD_OPTION\n'.repeat(8)}0\n` });
  const { message } = await failureOf(launch(METHODS, { signal: new AbortController() }));
  expect(message).toContain('not AbortController. Pass its signal');
});
