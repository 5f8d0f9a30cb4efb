// The conformance suite as a PGAS program, so that it runs on every transport and platform. Each
// case runs on every PE, for any 1 to 7 PEs.

import { cases as algorithms } from './algorithms.js';
import { cases as arrays } from './arrays.js';
import { cases as atomics } from './atomics.js';
import { cases as collectives } from './collectives.js';
import { cases as contexts } from './contexts.js';
import { cases as forkJoin } from './fork-join.js';
import { cases as graphs } from './graphs.js';
import { cases as heap } from './heap.js';
import { cases as integerKeys } from './integer-keys.js';
import { cases as locks } from './locks.js';
import { cases as members } from './members.js';
import { cases as references } from './references.js';
import { cases as rma } from './rma.js';
import { cases as structures } from './structures.js';
import { cases as tasks } from './tasks.js';
import { cases as teams } from './teams.js';
import { cases as waits } from './waits.js';

const SUITES = {
  heap,
  rma,
  atomics,
  waits,
  teams,
  contexts,
  collectives,
  locks,
  structures,
  arrays,
  integerKeys,
  tasks,
  references,
  forkJoin,
  graphs,
  members,
  algorithms,
};

export const SUITE_NAMES = Object.keys(SUITES);

export const CASE_COUNT = Object.values(SUITES).flatMap(Object.keys).length;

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
