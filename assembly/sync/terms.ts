// Reads the same few bytes of every member in rank order, without a round trip for each.

import { LINE, SCRATCH_BYTES, SCRATCH_OFFSET } from '../abi';
import { segment } from '../rma/job';
import { getNbi, quiet } from '../rma/primitives';
import { Team } from './team';

/**
 * Where the `bytes` at `source` on `rank` can be read; they are at most a line. Ask for the ranks
 * in order, from 0. They come in batches, whose gets overlap, to the upper half of the scratch space.
 */
export function smallTerm(team: Team, source: usize, bytes: usize, rank: i32): usize {
  const terms = segment + SCRATCH_OFFSET + SCRATCH_BYTES / 2;
  const batch = SCRATCH_BYTES / 2 / LINE;
  const place = rank % batch;
  if (place == 0) {
    const count = min(batch, team.nPes - rank);
    for (let i = 0; i < count; i++)
      getNbi(terms + i * bytes, source, bytes, team.worldPe(rank + i));
    quiet();
  }
  return terms + place * bytes;
}
