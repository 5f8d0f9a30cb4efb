// The conformance suite as a PGAS program, so that it runs on every transport and platform. Each
// case runs on every PE, for any 1 to 7 PEs.

import { cases as basics } from './basics.js';
import { cases as structures } from './structures.js';

const SUITES = { basics, structures };

export const SUITE_NAMES = Object.keys(SUITES);

/** `args` names the suites to run; none means all. Returns the number of cases that passed. */
export default async function main(shmem, args) {
  let passed = 0;
  for (const suite of args?.length ? args : SUITE_NAMES) {
    for (const [name, run] of Object.entries(SUITES[suite])) {
      try {
        await run(shmem);
      } catch (error) {
        error.message = `${suite}: ${name}: ${error.message}`;
        throw error;
      }
      shmem.barrierAll();
      passed++;
    }
  }
  return passed;
}
