import { SynModel, SynParameter, SynResult } from '../../../assembly/workloads/abi.js';
import { PgasError } from '../../errors.js';
import { integer } from '../arithmetic.js';
import { count, defineKind, duration, oneOf, real } from './parameters.js';
import { differences } from './workload.js';

const MODELS: Record<SynModel, string> = {
  [SynModel.Nested]: 'nested',
  [SynModel.Independent]: 'independent',
};

export const SYN = defineKind({
  name: 'syn',
  label: 'Syn',
  description: "a perfect tree of timed tasks, for the scheduler's overhead",
  parameters: {
    depth: count('levels below the root', 7, 0, 52),
    branching: count('children of a node', 4, 2, 32),
    'task-time': duration('how long a task is busy, on average', '50us'),
    variance: real("the most that a task's time differs from that, as a fraction", 0.2, 0, 1),
    model: oneOf('whether a task joins its children', Object.values(MODELS)),
  },
  create({ depth, branching, 'task-time': taskMs, variance, model }) {
    let firstLeaf = 0;
    for (let level = 0; level < depth; level++) firstLeaf = firstLeaf * branching + 1;
    const nodes = firstLeaf * branching + 1;
    if (!Number.isSafeInteger(nodes)) {
      throw new PgasError('BAD_OPTION', 'the tree must have fewer than 2^53 nodes, to be counted');
    }
    const checksum = Number(BigInt.asUintN(32, (BigInt(nodes) * BigInt(nodes - 1)) / 2n));
    return {
      parameters: { depth, branching, taskMs, variance, model: Object.values(MODELS)[model] },
      words: {
        [SynParameter.Branching]: branching,
        [SynParameter.FirstLeaf]: firstLeaf,
        [SynParameter.TaskTime]: taskMs,
        [SynParameter.Variance]: variance,
        [SynParameter.Model]: model,
      } satisfies Record<SynParameter, number>,
      size: nodes,
      check({ total, tasks, seconds, perPe }) {
        const idealSeconds = total(SynResult.BusyTime) / 1e3 / perPe.length;
        const answer = {
          nodes: total(SynResult.Nodes),
          tasks,
          // The sum of the nodes' numbers, modulo 2^32.
          checksum: total(SynResult.Checksum) >>> 0,
          // The tasks' stated times, divided evenly among the PEs.
          idealSeconds,
          // How much longer the run took, as a fraction of that. Null if the tasks take no time.
          overhead: idealSeconds ? seconds / idealSeconds - 1 : null,
        };
        return { answer, errors: differences(answer, { nodes, tasks: nodes, checksum }) };
      },
    };
  },
  describe: ({ nodes, overhead }) => [
    `Nodes = ${integer(nodes)}`,
    ...(overhead === null ? [] : [`Overhead = ${(100 * overhead).toFixed(2)}%`]),
  ],
});
