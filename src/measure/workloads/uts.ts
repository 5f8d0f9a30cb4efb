import { UtsParameter, UtsResult } from '../../../assembly/workloads/abi.js';
import { NAMED_TREES, nameOf, type Tree, type TreeCounts } from './uts-trees.js';
import { kernelWorkload } from './kernel.js';
import { differences, type Workload } from './workload.js';

const FLAGS: Record<Exclude<UtsParameter, UtsParameter.TaskNs>, keyof Tree> = {
  [UtsParameter.Type]: 't',
  [UtsParameter.Branching]: 'b',
  [UtsParameter.Seed]: 'r',
  [UtsParameter.Shape]: 'a',
  [UtsParameter.Depth]: 'd',
  [UtsParameter.Probability]: 'q',
  [UtsParameter.Children]: 'm',
  [UtsParameter.Fraction]: 'f',
  [UtsParameter.Granularity]: 'g',
  [UtsParameter.Original]: 'original',
};

function checksum(words: number[][]): string {
  return Array.from({ length: 5 }, (_, word) => {
    const bits = words.reduce((all, own) => all ^ own[UtsResult.Checksum + word], 0);
    return (bits >>> 0).toString(16).padStart(8, '0');
  }).join('');
}

/** `taskNs` is for simulations: see `UtsParameter.TaskNs`. */
export function utsWorkload(tree: Tree, taskNs = 0): Workload<TreeCounts> {
  const name = nameOf(tree);
  const known = name === undefined ? undefined : NAMED_TREES[name].known;
  return kernelWorkload('uts', `UTS ${name ?? 'custom'}`, {
    parameters: { tree: name ?? null, ...tree, ...(taskNs && { taskNs }) },
    words: [...Object.values(FLAGS).map((flag) => Number(tree[flag])), taskNs],
    size: known?.nodes,
    hashes: true,
    check({ words, total, perPe }) {
      const answer = {
        nodes: total(UtsResult.Nodes),
        depth: Math.max(...words.map((own) => own[UtsResult.Depth])),
        leaves: total(UtsResult.Leaves),
        checksum: checksum(words),
      };
      return {
        answer,
        errors: known ? differences(answer, known) : null,
        // Leaves are never queued. Count each as a task of the PE that hashed it, so that tasks equal nodes.
        perPe: perPe.map((pe, rank) => ({
          ...pe,
          tasks: pe.tasks + words[rank][UtsResult.Leaves],
        })),
      };
    },
  });
}
