import assert from 'node:assert/strict';
import { TaskPool } from 'wasm-pgas';
import { openGpu } from 'wasm-pgas/gpu';

export default async function main(shmem) {
  await assert.rejects(openGpu(shmem), { code: 'NO_DEVICE' });
  await assert.rejects(openGpu(shmem, { policy: 'best' }), { code: 'BAD_OPTION' });
  const gpu = await openGpu(shmem, { optional: true });
  assert.equal(gpu.adapter, null);
  const pool = new TaskPool(shmem);
  const wgsl = 'fn run(n: u32) -> u32 { return n * n; }';

  const ints = { ref: Int32Array };
  for (const [types, kernel, message] of [
    [['f64'], {}, /cannot take f64/],
    [[{ ref: Float64Array }], {}, /cannot take ref Float64Array/],
    [[{ bytes: 6 }], {}, /cannot take 6 bytes/],
    [['u32'], { updates: [0] }, /argument 0, which is not a reference/],
    [[ints], { updates: [0], overwrites: [0] }, /listed twice/],
    [[ints], { spawns: 1 }, /cannot spawn tasks that have references/],
    [[], { result: 'u32' }, /onResult must be a function/],
    [[], { estimate: -1 }, /estimate must be from 0/],
    [[], { constants: [1] }, /constants must be one of/],
    [[], { wgsl: undefined }, /wgsl must be a string/],
    [[], { writes: [0] }, /no option "writes"/],
  ])
    assert.throws(() => gpu.define(pool, types, () => {}, { wgsl, ...kernel }), { message });
  assert.throws(() => gpu.defineLoop([], { wgsl })(0, 1), { code: 'NO_DEVICE' });

  const sum = pool.accumulator();
  const kernel = { wgsl, result: 'u32', onResult: (square) => sum.add(square), estimate: Infinity };
  const square = gpu.define(pool, ['u32'], (n) => n * n, kernel);
  for (let n = 1; n <= 10; n++) square.spawn(n);
  pool.process();
  return sum.value;
}
