import { expect, test } from 'vitest';
import { mpirun, outputOf, program, SHARED_MEMORY } from './mpirun.js';

test("process 0 calls every process's PEs, and all of them restart and close together", async () => {
  expect(await outputOf(mpirun(SHARED_MEMORY, [program('warm')]))).toBe('2 restarts\n[ 0, 1 ]\n');
});
