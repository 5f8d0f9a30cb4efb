import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { node } from '../support/run.js';

const ENDING = fileURLToPath(new URL('./ending.js', import.meta.url));

test.each([
  ['an abort', 'abort', 0, 'ABORTED\n'],
  ['an error on another PE', 'throw', 1, 'PE_THREW\n'],
  ['an error on the host', 'throw', 0, 'PE_THREW\n'],
  ['process.exit on the host', 'exit', 0, 'PE_EXITED\n'],
  ['globalExit', 'globalExit', 1, 'GLOBAL_EXIT\n'],
  ["the caller's process.exit", 'leave', 0, ''],
])('%s, with work in flight, does not crash the process', async (_, ending, pe, stdout) => {
  expect(await node([ENDING, ending, pe])).toMatchObject({ status: 0, stdout });
});

const DRIVER = fileURLToPath(new URL('./faulty-driver.cjs', import.meta.url));
const DRIVER_FAULTS = fileURLToPath(new URL('./driver-faults.js', import.meta.url));

async function onFaultyDriver(name) {
  const run = await node(['--require', DRIVER, DRIVER_FAULTS, name], { timeout: 60_000 });
  expect(run.status, run.stderr).toBe(0);
  return run;
}

test.each(['tasks', 'spawns', 'tiles'])(
  'when a driver kills a batch and reports success, the CPUs run it: %s',
  async (name) => {
    const { stderr } = await onFaultyDriver(name);
    expect(stderr).toMatch(/the CPUs take over .* driver ended a batch early/);
  },
);

test('freeing a graph destroys the copies of its tiles', async () => {
  expect((await onFaultyDriver('freed')).stdout).toMatch(/free: 16384 16384 $/);
});

test('a loop that a driver kills throws, and writes nothing', () => onFaultyDriver('loops'));

test('a kernel that the device refuses is BAD_GPU_KERNEL, and the device goes on', async () => {
  expect((await onFaultyDriver('kernels')).stderr).not.toMatch(/CPUs take over/);
});

test("a device's thread sleeps between polls of a batch in flight", async () => {
  const { polls, ms } = JSON.parse((await onFaultyDriver('slow')).stdout);
  expect(polls).toBeGreaterThan(0);
  // The sleeps grow to 1 ms. A busy machine can only make the polls fewer.
  expect(polls).toBeLessThan(100 + 2 * ms);
});
