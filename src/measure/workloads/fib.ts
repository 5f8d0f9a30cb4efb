import { FibParameter, FibResult } from '../../../assembly/workloads/abi.js';
import { integer } from '../arithmetic.js';
import { count, type WorkloadKind } from './parameters.js';
import { differences } from './workload.js';

export interface FibAnswer {
  value: number;
  /** The root, and every fork. */
  tasks: number;
}

/** The largest n whose count of tasks a double holds exactly. */
const LARGEST = 77;

const parameters = {
  n: count('which Fibonacci number', 40, 0, LARGEST),
  'cut-off': count('largest argument whose call does not fork', 1, 0, LARGEST),
};

function knownAnswer(n: number, cutOff: number): FibAnswer {
  const values = [0, 1];
  const forks = [0, 0];
  for (let i = 2; i <= n; i++) {
    values[i] = values[i - 1] + values[i - 2];
    forks[i] = i <= cutOff ? 0 : 1 + forks[i - 1] + forks[i - 2];
  }
  return { value: values[n], tasks: 1 + forks[n] };
}

export const FIB: WorkloadKind<FibAnswer, keyof typeof parameters> = {
  name: 'fib',
  label: 'Fibonacci',
  description: 'a Fibonacci number, by fork and join',
  argument: 'n',
  parameters,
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
};
