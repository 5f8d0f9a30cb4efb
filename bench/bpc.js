// BPC's efficiency with 1 ms tasks on 2 PEs, under each queue. One PE shows what is lost without
// any stealing.

import { runWorkload, workloadOf } from '../dist/internal.js';
import { interleave, median, readFlags } from './support.js';

const efficiency = (pes, queue) => async () => {
  const { answer, errors } = await runWorkload(workloadOf('bpc'), { pes, pool: { queue } });
  if (errors.length) throw new Error(errors.join('; '));
  return 100 * answer.efficiency;
};

const samples = await interleave(readFlags().rounds, {
  '2 PEs, SWS': efficiency(2, 'sws'),
  '2 PEs, SDC': efficiency(2, 'sdc'),
  '1 PE, SWS': efficiency(1, 'sws'),
});
for (const [name, values] of Object.entries(samples)) {
  const range = `${Math.min(...values).toFixed(1)} to ${Math.max(...values).toFixed(1)}`;
  console.log(`${name.padEnd(12)}${median(values).toFixed(1)}% (${range})`);
}
