// The commands of the workloads that declare their parameters.

import { type Command, Option } from 'commander';
import { BETWEENNESS } from '../measure/workloads/betweenness.js';
import { BPC } from '../measure/workloads/bpc.js';
import { FIB } from '../measure/workloads/fib.js';
import { MADNESS } from '../measure/workloads/madness.js';
import { NQUEENS } from '../measure/workloads/nqueens.js';
import { instantiate, type WorkloadKind } from '../measure/workloads/parameters.js';
import { SPARSELU } from '../measure/workloads/sparselu.js';
import { SYN } from '../measure/workloads/syn.js';
import { TSP } from '../measure/workloads/tsp.js';
import type { Run } from '../measure/workloads/workload.js';
import { poolOptions } from './pool-flags.js';
import { integer } from './table.js';
import { addWorkloadFlags, runAndPrint, showSeconds, type WorkloadFlags } from './workload.js';
import { isSimulated } from '../transport/index.js';

interface WorkloadCommand<Answer> {
  description: string;
  /** The parameter that is an argument instead of a flag. */
  argument?: string;
  describe: (run: Run<Answer>) => string[];
}

function add<Answer extends object>(
  program: Command,
  kind: WorkloadKind<Answer>,
  { description, argument, describe }: WorkloadCommand<Answer>,
): void {
  const command = program.command(kind.name).description(description);
  const readers = Object.entries(kind.parameters).map(([key, parameter]) => {
    const help = `${parameter.meaning} (default: ${parameter.fallback})`;
    if (key === argument) {
      command.argument(`[${key}]`, help);
      return () => [key, command.args.at(0)] as const;
    }
    const option = new Option(`--${key} <${parameter.placeholder}>`, help);
    command.addOption(option);
    return () =>
      [key, command.getOptionValue(option.attributeName()) as string | undefined] as const;
  });

  addWorkloadFlags(command).action(() => {
    const workload = instantiate(kind, Object.fromEntries(readers.map((read) => read())));
    const flags = command.opts<WorkloadFlags>();
    const clock = isSimulated(flags) ? 'Simulated time' : 'Time';
    return runAndPrint(workload, flags, poolOptions(flags), (run) => ({
      lines: [...describe(run), `${clock} = ${showSeconds(run.seconds, flags)} s`],
    }));
  });
}

export function addWorkloads(program: Command): void {
  add(program, BPC, {
    description: 'Bouncing Producer-Consumer',
    describe: ({ answer: { tasks, producers, bounces, efficiency } }) => [
      `Tasks = ${integer(tasks)}, producers = ${integer(producers)}, bounces = ${integer(bounces)}`,
      `Efficiency = ${(100 * efficiency).toFixed(1)}%`,
    ],
  });
  add(program, FIB, {
    description: 'a Fibonacci number, by fork and join',
    argument: 'n',
    describe: ({ answer: { value, tasks } }) => [
      `Value = ${integer(value)}, tasks = ${integer(tasks)}`,
    ],
  });
  add(program, SPARSELU, {
    description: 'factor a sparse matrix of tiles, by fork and wait',
    describe: ({ answer: { tasks, filledTiles, checksum } }) => [
      `Tasks = ${integer(tasks)}, filled tiles = ${integer(filledTiles)}, checksum = ${checksum}`,
    ],
  });
  add(program, SYN, {
    description: "a perfect tree of timed tasks, for the scheduler's overhead",
    describe: ({ answer: { nodes, overhead } }) => [
      `Nodes = ${integer(nodes)}`,
      ...(overhead === null ? [] : [`Overhead = ${(100 * overhead).toFixed(2)}%`]),
    ],
  });
  add(program, MADNESS, {
    description: 'project a sum of Gaussians on an adaptive octree',
    describe: ({ answer: { nodes, leaves, depth, norm, analyticNorm } }) => [
      `Nodes = ${integer(nodes)}, leaves = ${integer(leaves)}, depth = ${depth}`,
      `Norm = ${norm.toFixed(12)}, analytic = ${analyticNorm.toFixed(12)}`,
    ],
  });
  add(program, NQUEENS, {
    description: 'count the ways to place N queens',
    argument: 'n',
    describe: ({ answer }) => [`Solutions = ${integer(answer.solutions)}`],
  });
  add(program, BETWEENNESS, {
    description: 'betweenness centrality on an R-MAT graph',
    argument: 'scale',
    describe: ({ answer: { vertices, edges, topVertex, topScore } }) => [
      `Vertices = ${integer(vertices)}, edges = ${integer(edges)}`,
      `Most central = ${topVertex}, score = ${topScore.toFixed(3)}`,
    ],
  });
  add(program, TSP, {
    description: 'the travelling salesman, by branch-and-bound',
    argument: 'cities',
    describe: ({ answer: { length, tour, routes } }) => [
      `Tour = ${tour.join(' ')}`,
      `Length = ${integer(length)}, routes tried = ${integer(routes)}`,
    ],
  });
}
