import type { Command } from 'commander';
import { kernelFor } from '../measure/driver/sha1-kernel.js';
import { checkEnds } from '../measure/workloads/uts-ending.js';
import { DEFAULT_TREE, NAMED_TREES, parseTree, type Tree } from '../measure/workloads/uts-trees.js';
import { utsWorkload } from '../measure/workloads/uts.js';
import { addSimdFlag, launchOptions, parseNumber, UTS_SIMD } from './flags.js';
import { addGpuFlags } from './gpu-flags.js';
import { poolOptions } from './pool-flags.js';
import { addWorkloadFlags, runAndPrint, showSeconds, type WorkloadFlags } from './workload.js';
import { isSimulated } from '../transport/index.js';

const TREE_FLAGS = {
  t: 'tree type: 0 binomial, 1 geometric, 2 hybrid, 3 balanced',
  b: "the root's branching factor",
  r: "the root's seed",
  a: 'geometric shape: 0 linear, 1 exponential, 2 cyclic, 3 fixed',
  d: 'depth that the shape refers to',
  q: 'probability that a binomial node has children',
  m: 'how many it then has',
  f: 'fraction of -d at which a hybrid tree turns binomial',
  g: 'times that each hash is computed',
};

export function addUts(program: Command): void {
  const command = program
    .command('uts')
    .description('Unbalanced Tree Search')
    .argument('[tree]', `a named tree: ${Object.keys(NAMED_TREES).join(' ')}`);
  for (const [letter, meaning] of Object.entries(TREE_FLAGS)) {
    const fallback = String(DEFAULT_TREE[letter as keyof Tree]);
    command.option(`-${letter} <number>`, `${meaning} (default: ${fallback})`, parseNumber);
  }

  addGpuFlags(addSimdFlag(command, UTS_SIMD), 'let a GPU search too');
  addWorkloadFlags(command).action((name: string | undefined, flags: WorkloadFlags) => {
    const given = Object.entries(flags).filter(([key]) => key in TREE_FLAGS);
    const tree = parseTree(name, Object.fromEntries(given));
    checkEnds(tree);
    return runAndPrint(utsWorkload(tree), flags, poolOptions(flags), (run) => {
      const { answer, seconds, perPe, simdBits } = run;
      const { nodes, depth, leaves, checksum } = answer;
      const rate = nodes / seconds;
      const clock = isSimulated(flags) ? 'Simulated' : 'Wallclock';
      const { reason } = kernelFor(launchOptions(flags));
      // The first two lines are the reference program's, which people's scripts parse.
      const lines = [
        `Tree size = ${nodes}, tree depth = ${depth}, num leaves = ${leaves} (${((100 * leaves) / nodes).toFixed(2)}%)`,
        `${clock} time = ${showSeconds(seconds, flags)} sec, performance = ${rate.toFixed(0)} nodes/sec (${(rate / perPe.length).toFixed(0)} nodes/sec per PE)`,
        `Checksum = ${checksum}`,
        `SHA-1 ran on ${simdBits}-bit vectors${reason ? `: ${reason}` : ''}.`,
      ];
      return { lines };
    });
  });
}
