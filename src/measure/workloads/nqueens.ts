import { QueensParameter, QueensResult } from '../../../assembly/workloads/abi.js';
import { integer } from '../arithmetic.js';
import { count, defineKind } from './parameters.js';
import { differences } from './workload.js';

/** OEIS A000170, from n = 1 up to the largest n whose count a double holds exactly. */
const SOLUTIONS = [
  1, 0, 0, 2, 10, 4, 40, 92, 352, 724, 2_680, 14_200, 73_712, 365_596, 2_279_184, 14_772_512,
  95_815_104, 666_090_624, 4_968_057_848, 39_029_188_884, 314_666_222_712, 2_691_008_701_644,
  24_233_937_684_440, 227_514_171_973_736, 2_207_893_435_808_352,
];

export const NQUEENS = defineKind({
  name: 'nqueens',
  label: 'N-Queens',
  description: 'count the ways to place N queens',
  argument: 'n',
  parameters: {
    n: count('rows and columns of the board', 14, 1, SOLUTIONS.length),
    'serial-rows': count('last rows that a task fills without spawning', 2, 0, SOLUTIONS.length),
  },
  create({ n, 'serial-rows': serialRows }) {
    const known = { solutions: SOLUTIONS[n - 1] };
    return {
      parameters: { n, serialRows },
      words: {
        [QueensParameter.Size]: n,
        [QueensParameter.SerialRows]: serialRows,
      } satisfies Record<QueensParameter, number>,
      size: known.solutions,
      check({ total }) {
        const answer = { solutions: total(QueensResult.Solutions) };
        return { answer, errors: differences(answer, known) };
      },
    };
  },
  describe: (answer) => [`Solutions = ${integer(answer.solutions)}`],
});
