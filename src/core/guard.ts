import { Status } from '../../assembly/abi.js';
import { coded } from '../errors.js';
import { statusWords } from './calls.js';
import type { Pe } from './pe.js';

/**
 * Wraps a call that may run a task pool. An error from inside the run leaves this PE's queue half
 * way through a step, with other PEs depending on it. So it fails the job, even if the program
 * would have caught it.
 */
export function guardRuns<Args extends unknown[], Result>(
  pe: Pe,
  call: (...args: Args) => Result,
): (...args: Args) => Result {
  const status = statusWords(pe.buffer, pe.segment);
  return (...args) => {
    // A task may catch the errors of its own calls: they have not left the run.
    const inTask = status[Status.Processing] !== 0n;
    try {
      return call(...args);
    } catch (error) {
      if (!inTask && status[Status.Processing] !== 0n) pe.failJob(coded(error));
      throw error;
    }
  };
}
