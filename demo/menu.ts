// What the page offers, and what it says of each.

export interface Choice {
  title: string;
  /** As on the command line. */
  spec: string;
  /** What the workload reports its progress in, which is also the field of its answer. */
  unit: 'nodes' | 'tasks' | 'solutions';
  story: string;
  /** How an answer is known to be right. */
  proof: string;
  /** Whether a GPU can take its tasks. */
  hasKernel?: boolean;
}

const tree = (spec: string, size: string, story: string): Choice => ({
  title: `UTS ${spec}: ${size} nodes`,
  spec,
  unit: 'nodes',
  story,
  proof: 'as published',
  hasKernel: true,
});

const BUSHY = 'A shallow, bushy tree: one stolen node can hide millions, so steals are rare.';
const SPINDLY = 'A deep, spindly tree: most subtrees die at once, and a few go on and on.';

/** Most take a few seconds on 2 PEs. */
export const WORKLOADS: Choice[] = [
  tree('T3L', '111 million', SPINDLY),
  tree('T1L', '102 million', BUSHY),
  tree('T1XL', '1.6 billion', BUSHY),
  tree('T3XXL', '2.8 billion', SPINDLY),
  tree('T1', '4 million', BUSHY),
  {
    title: 'BPC: tasks of 1 ms',
    // The depth of a queue is read between batches of tasks, so a producer spawns only a few.
    spec: 'bpc:depth=120,consumers=48',
    unit: 'tasks',
    story: 'One producer makes all the work, and is itself stolen, so the source keeps moving.',
    proof: 'with the right checksum',
  },
  {
    title: 'MADNESS: an octree',
    spec: 'madness:gaussians=20,threshold=1e-8',
    unit: 'nodes',
    story: 'An octree is refined only where a function is sharp, so nobody can plan the split.',
    proof: 'with the analytic norm',
  },
  {
    title: 'N-Queens: 15 × 15',
    spec: 'nqueens:15',
    unit: 'solutions',
    story: 'Each partial board is a task, and no PE knows which boards are dead ends.',
    proof: 'as published',
  },
];

export const QUEUES = {
  sdc: { title: 'SDC', story: 'locks its victim: a probe, then 6 operations' },
  sws: { title: 'SWS', story: 'claims by fetch-add: 3 operations a steal' },
};
export type Queue = keyof typeof QUEUES;
