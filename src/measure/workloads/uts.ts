import { UtsParameter, UtsResult } from '../../../assembly/workloads/abi.js';
import { NAMED_TREES, nameOf, type Tree, type TreeCounts } from './uts-trees.js';
import { sum } from '../arithmetic.js';
import { differences, type PeResult, type Workload } from './workload.js';

const FLAGS: Record<UtsParameter, keyof Tree> = {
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

function checksum(parts: Pick<PeResult, 'results'>[]): string {
  return Array.from({ length: 5 }, (_, word) => {
    const bits = parts.reduce((all, { results }) => all ^ results[UtsResult.Checksum + word], 0);
    return (bits >>> 0).toString(16).padStart(8, '0');
  }).join('');
}

export function utsWorkload(tree: Tree): Workload<TreeCounts> {
  const name = nameOf(tree);
  const known = name === undefined ? undefined : NAMED_TREES[name].known;
  return {
    name: 'uts',
    label: `UTS ${name ?? 'custom'}`,
    parameters: { tree: name ?? null, ...tree },
    words: Object.values(FLAGS).map((flag) => Number(tree[flag])),
    size: known?.nodes,
    hashes: true,
    summarise(pes) {
      const parts = [...pes, ...pes.flatMap(({ device }) => device ?? [])];
      const answer = {
        nodes: sum(parts, ({ results }) => results[UtsResult.Nodes]),
        depth: Math.max(...parts.map(({ results }) => results[UtsResult.Depth])),
        leaves: sum(parts, ({ results }) => results[UtsResult.Leaves]),
        checksum: checksum(parts),
      };
      // A leaf is a task that ends where it is hashed, so the tasks add up to the nodes.
      const perPe = pes.map(({ results, statistics }) => ({
        ...statistics,
        tasks: statistics.tasks + results[UtsResult.Leaves],
      }));
      return { answer, perPe, errors: known ? differences(answer, known) : null };
    },
  };
}
