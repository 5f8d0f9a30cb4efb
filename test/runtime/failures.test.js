import { describe, expect, test } from 'vitest';
import { failureOf, onPes } from '../support/run.js';

describe.concurrent('one PE ends the job while one waits and one spins', () => {
  const body = async (shmem, _, how) => {
    shmem.barrierAll();
    if (shmem.myPe === 0) shmem.barrierAll();
    while (shmem.myPe === 2);
    const culprit = {
      throws() {
        throw new RangeError('out of cheese');
      },
      traps() {
        // A module whose start function is `unreachable`.
        const hex = '0061736d01000000010401600000030201000801000a05010300000b';
        new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(hex, 'hex')));
      },
      exits: () => process.exit(7),
      stalls: () => new Promise(() => {}),
      throwsLater: () => new Promise(() => setTimeout(culprit.throws)),
      returnsAFunction: () => () => {},
      exitsGlobally: () => shmem.globalExit(3),
      exitsOutOfRange: () => shmem.globalExit(256),
    };
    return culprit[how]();
  };

  test.each([
    ['throws', 'PE_THREW', /^PE 1: out of cheese$/, /RangeError.*\n.*throws/],
    ['throwsLater', 'PE_THREW', /^PE 1: out of cheese$/, /RangeError.*\n.*throws/],
    ['traps', 'PE_TRAPPED', /^PE 1: unreachable/, /wasm/],
    ['exits', 'PE_EXITED', /^PE 1: exited with status 7/],
    ['stalls', 'PE_EXITED', /nothing can settle/],
    ['returnsAFunction', 'PE_THREW', /could not be cloned/],
    ['exitsGlobally', 'GLOBAL_EXIT', /^PE 1 called globalExit\(3\)$/],
    ['exitsOutOfRange', 'BAD_ARGUMENT', /exit status/],
  ])('it %s', async (args, code, message, stack) => {
    const error = await failureOf(onPes(3, body, { args }));
    expect(error).toMatchObject({ code, pe: 1, message: expect.stringMatching(message) });
    expect(error.status).toBe(code === 'GLOBAL_EXIT' ? 3 : undefined);
    if (stack) expect(error.cause.stack).toMatch(stack);
  });
});

test('globalExit(0) stops PEs in a barrier, and cannot be caught', async () => {
  const body = (shmem) => {
    if (shmem.myPe !== 1) return shmem.barrierAll();
    try {
      shmem.globalExit(0);
    } catch {
      return 'caught';
    }
  };
  expect(await onPes(3, body)).toStrictEqual([undefined, undefined, undefined]);
});

test('an abort stops PEs that spin inside Wasm', async () => {
  const spinning = new Int32Array(new SharedArrayBuffer(4));
  const body = (shmem, _, spinning) => {
    // A module whose start function is an endless loop.
    const hex = '0061736d01000000010401600000030201000801000a0901070003400c000b0b';
    const module = new WebAssembly.Module(Buffer.from(hex, 'hex'));
    Atomics.add(spinning, 0, 1);
    new WebAssembly.Instance(module);
  };
  const controller = new AbortController();
  const failure = failureOf(onPes(2, body, { args: spinning, signal: controller.signal }));
  await expect.poll(() => Atomics.load(spinning, 0), { timeout: 60_000 }).toBe(2);
  controller.abort('enough');
  expect(await failure).toMatchObject({ code: 'ABORTED', cause: 'enough' });
});

test.each([
  [
    'collectives',
    (shmem) => (shmem.myPe ? shmem.barrierAll() : shmem.alloc(Int32Array, 4)),
    ['barrierAll()', 'alloc(Int32Array, 4)'],
  ],
  [
    'allocations',
    (shmem) => shmem.alloc(Int32Array, shmem.myPe ? 5 : 4),
    ['alloc(Int32Array, 5)', 'alloc(Int32Array, 4)'],
  ],
  [
    'operations on a value',
    ({ world, myPe }) => world.reduceValue(myPe ? 'min' : 'sum', 1),
    ["reduceValue('min', a number)", "reduceValue('sum', a number)"],
  ],
  [
    'kinds of number',
    ({ world, myPe }) => world.reduceValue('sum', myPe ? 1n : 1),
    ["reduceValue('sum', a bigint)", "reduceValue('sum', a number)"],
  ],
  [
    'roots',
    ({ world, myPe }) => world.broadcastValue('text', myPe ? 1 : 0),
    ['broadcastValue(root 1)', 'broadcastValue(root 0)'],
  ],
  [
    'types of parts',
    ({ world, myPe }) => world.exchange(Array(3).fill(myPe ? Int8Array.of(1) : Uint8Array.of(1))),
    ['exchange(parts of Int8Array)', 'exchange(parts of Uint8Array)'],
  ],
  [
    'collectives on values',
    ({ world, myPe }) => (myPe ? world.broadcastValue(1, 0) : world.reduceValue('sum', 1)),
    ['broadcastValue(root 0)', "reduceValue('sum', a number)"],
  ],
])('mismatched %s name both calls', async (_, body, calls) => {
  const { code, message } = await failureOf(onPes(3, body));
  expect(code).toBe('COLLECTIVE_MISMATCH');
  for (const call of calls) expect(message).toContain(call);
});
