import { CHOLESKY } from './cholesky.js';
import { GEMM } from './gemm.js';
import type { GraphWorkload } from './graph-workload.js';

export const GRAPH_WORKLOADS = { cholesky: CHOLESKY, gemm: GEMM } satisfies Record<
  string,
  GraphWorkload
>;

type Workloads = typeof GRAPH_WORKLOADS;

/** A workload's name, with its parameters. */
export type GraphProblem = {
  [Name in keyof Workloads]: { name: Name } & Parameters<Workloads[Name]['bytes']>[0];
}[keyof Workloads];

export function workloadFor({ name }: GraphProblem): GraphWorkload {
  return GRAPH_WORKLOADS[name];
}
