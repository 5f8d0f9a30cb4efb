// The program that every PE runs for a workload that is a task graph.

import { peOf } from '../../core/pe.js';
import { type GraphStatistics, TaskGraph, type TaskGraphOptions } from '../../graph/index.js';
import type { Shmem } from '../../shmem/shmem.js';
import { type GraphProblem, workloadFor } from '../workloads/graph-workloads.js';
import { TileKernels } from '../workloads/tile-kernels.js';

export interface GraphArgs {
  problem: GraphProblem;
  options: TaskGraphOptions;
  /** How many PEs take part in each run. */
  members: number[];
  kernels: WebAssembly.Module;
}

/** One PE's part in one run. */
export interface PeRun {
  seconds: number;
  flops: number;
  residual: number;
  statistics: GraphStatistics;
}

export default function main(shmem: Shmem, args: GraphArgs): PeRun[] {
  const pe = peOf(shmem);
  const graph = new TaskGraph(shmem, { ...args.options, members: args.members[0] });
  const kernels = new TileKernels(pe, args.kernels);
  const instance = workloadFor(args.problem).create({ shmem, graph, kernels }, args.problem);

  return args.members.map((members) => {
    graph.setMembers(members);
    instance.fill();
    shmem.barrierAll();
    kernels.flops = 0;
    const start = pe.now();
    const statistics = graph.run(instance.insert);
    const seconds = (pe.now() - start) / 1e3;
    return { seconds, flops: kernels.flops, statistics, residual: instance.residual() };
  });
}
