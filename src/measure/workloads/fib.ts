import { FibParameter, FibResult } from '../../../assembly/workloads/abi.js';
import { integer } from '../arithmetic.js';
import { count, defineKind } from './parameters.js';
import { differences } from './workload.js';

/** The largest n whose count of tasks a double holds exactly. */
const LARGEST = 77;

function knownAnswer(n: number, cutOff: number): { value: number; tasks: number } {
  const values = [0, 1];
  const forks = [0, 0];
  for (let i = 2; i <= n; i++) {
    values[i] = values[i - 1] + values[i - 2];
    forks[i] = i <= cutOff ? 0 : 1 + forks[i - 1] + forks[i - 2];
  }
  // The tasks are the root and every fork.
  return { value: values[n], tasks: 1 + forks[n] };
}

export const FIB = defineKind({
  name: 'fib',
  label: 'Fibonacci',
  description: 'a Fibonacci number, by fork and join',
  argument: 'n',
  parameters: {
    n: count('which Fibonacci number', 40, 0, LARGEST),
    'cut-off': count('largest argument whose call does not fork', 1, 0, LARGEST),
  },
  create({ n, 'cut-off': cutOff }) {
    const known = knownAnswer(n, cutOff);
    return {
      parameters: { n, cutOff },
      words: {
        [FibParameter.N]: n,
        [FibParameter.CutOff]: cutOff,
      } satisfies Record<FibParameter, number>,
      size: known.tasks,
      progressInTasks: true,
      check({ words, tasks }) {
        const answer = { value: words[0][FibResult.Value], tasks };
        return { answer, errors: differences(answer, known) };
      },
    };
  },
  describe: ({ value, tasks }) => [`Value = ${integer(value)}, tasks = ${integer(tasks)}`],
});
