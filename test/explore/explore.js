// One case, searched exhaustively and then at random.

import { CASES, REGRESSION_SEEDS } from './cases.js';
import { Machine } from './machine.js';
import { exhaust, sample } from './search.js';

/**
 * Stops at the first failure. `seed` is that of the first random schedule. A `brief` search has
 * every schedule with at most one preemption, and a tenth of the random ones.
 */
export function explore(module, name, { mutation, long = false, brief = false, seed = 1 } = {}) {
  const machine = new Machine(module, CASES[name], mutation);
  const { bounds, samples } = CASES[name];
  const bound = bounds && (brief ? 1 : bounds[Number(long)]);
  const schedules = samples[Number(long)] / (brief ? 10 : 1);
  const all = bound === undefined ? { schedules: 0 } : exhaust(machine, bound);
  const some = all.failure ? { schedules: 0 } : sample(machine, schedules, seed);
  const failure = all.failure ?? some.failure ?? regressionIn(machine, name);
  return { bound, exhaustive: all.schedules, random: some.schedules, failure };
}

function regressionIn(machine, name) {
  return REGRESSION_SEEDS[name]?.map((seed) => sample(machine, 1, seed).failure).find(Boolean);
}

export function describeFailure(name, mutation, { error, schedule }) {
  const flags = `--case ${name}${mutation ? ` --mutation ${mutation}` : ''} --replay ${schedule}`;
  return `${name}: ${error.message}\nReplay it with: npm run explore -- ${flags}`;
}
