import { expect, test } from 'vitest';
import { onPes } from '../support/run.js';

const HOUR_NS = 3.6e12;

function spendAnHour(shmem, { assert }, hour) {
  for (const bad of [-1, NaN, Infinity, '1', 1n, undefined])
    assert.throws(() => shmem.spend(bad), { code: 'BAD_ARGUMENT' });
  const start = shmem.now();
  shmem.spend(hour);
  return shmem.now() - start;
}

test('spend advances the virtual clock, and on threads does nothing', async () => {
  const [virtual] = await onPes(1, spendAnHour, { transport: 'sim', args: HOUR_NS });
  expect(virtual).toBeCloseTo(HOUR_NS, -1);
  const [real] = await onPes(1, spendAnHour, { args: HOUR_NS });
  expect(real).toBeLessThan(HOUR_NS / 2);
});
