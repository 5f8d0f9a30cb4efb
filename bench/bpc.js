// BPC's efficiency with 1 ms tasks on 2 PEs, under each queue.

import { runWorkload, workloadOf } from '../dist/internal.js';
import { interleave, median, readFlags } from './support.js';

const efficiency = (queue) => async () => {
  const { answer, errors } = await runWorkload(workloadOf('bpc'), { pes: 2, pool: { queue } });
  if (errors.length) throw new Error(errors.join('; '));
  return 100 * answer.efficiency;
};

const samples = await interleave(readFlags().rounds, {
  SWS: efficiency('sws'),
  SDC: efficiency('sdc'),
});
for (const [queue, values] of Object.entries(samples)) {
  const range = `${Math.min(...values).toFixed(1)} to ${Math.max(...values).toFixed(1)}`;
  console.log(`${queue}  ${median(values).toFixed(1)}% (${range})`);
}
