// How often `pgas compare` finds a winner between a queue and itself, on real threads. Here `--rounds`
// counts whole comparisons. Each has five rounds of its own, and a second for more.

import { contendersOf, emptyResults, rowsOf, runComparison, workloadOf } from '../dist/internal.js';
import { readFlags } from './support.js';

const comparisonOf = (queue) => ({
  workloads: [workloadOf('bpc:depth=5000,consumers=2,consumer-time=1us,producer-time=0')],
  contenders: contendersOf({ queue: [`${queue}:label=A`, `${queue}:label=B`] }),
  pes: [2],
  reference: false,
  rounds: 5,
  budgetSeconds: 1,
  precision: 0.02,
  volumes: [],
  launch: {},
});

const { rounds: comparisons } = readFlags();
const counts = { faster: 0, slower: 0, 'within the noise': 0, 'machine busy': 0 };
for (let i = 0; i < comparisons; i++) {
  const comparison = comparisonOf(i % 2 ? 'sdc' : 'sws');
  const results = emptyResults(comparison);
  await runComparison(comparison, results, () => {});
  if (!results.runs.every((run) => run.verified)) throw new Error('a run gave a wrong answer');
  counts[rowsOf(results)[1].relative.verdict]++;
}
for (const [verdict, count] of Object.entries(counts)) console.log(`${verdict.padEnd(18)}${count}`);
const judged = comparisons - counts['machine busy'];
console.log(`A winner in ${counts.faster + counts.slower} of the ${judged} that were judged.`);
