import { peOf } from '../../dist/internal.js';
import { checkRandomGraph } from '../conformance/random-graph.js';

const POLICIES = [
  {},
  { steal: 'single', starvation: 'ready', window: 40 },
  { steal: 'chunk', chunk: 3, waitTest: false, checkReads: true },
  { steal: 'none', window: 7 },
];

/** Returns the tasks that this PE stole under each policy. */
export default function main(shmem, { firstSeed, seeds }) {
  const { core } = peOf(shmem);
  const work = (id) => core.spend(5000 * (id % 7));
  return POLICIES.map((policy, i) => {
    let stolen = 0;
    for (let seed = firstSeed; seed < firstSeed + seeds; seed++)
      stolen += checkRandomGraph(shmem, POLICIES.length * seed + i, policy, { tasks: 100, work });
    return stolen;
  });
}
