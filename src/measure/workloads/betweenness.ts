import {
  BetweennessParameter,
  BetweennessResult,
  RANDOM_MODULUS,
} from '../../../assembly/workloads/abi.js';
import { integer } from '../arithmetic.js';
import { count, defineKind } from './parameters.js';
import { differences } from './workload.js';

export const BETWEENNESS = defineKind({
  name: 'betweenness',
  label: 'Betweenness',
  description: 'betweenness centrality on an R-MAT graph',
  argument: 'scale',
  parameters: {
    scale: count('log2 of the number of vertices', 11, 1, 20),
    'graph-seed': count('chooses the edges', 2, 1, RANDOM_MODULUS - 1),
    grain: count('source vertices in a task', 32, 1, 2 ** 20),
    'poll-edges': count('edges that a search follows between polls, or 0 for none', 0, 0, 2 ** 30),
  },
  create({ scale, 'graph-seed': graphSeed, grain, 'poll-edges': pollEdges }) {
    const vertices = 2 ** scale;
    return {
      parameters: { scale, graphSeed, grain, ...(pollEdges > 0 && { pollEdges }) },
      words: {
        [BetweennessParameter.Scale]: scale,
        [BetweennessParameter.Seed]: graphSeed,
        [BetweennessParameter.Grain]: grain,
        [BetweennessParameter.PollEdges]: pollEdges,
      } satisfies Record<BetweennessParameter, number>,
      size: vertices,
      check({ words: [results], total }) {
        const answer = {
          vertices,
          edges: results[BetweennessResult.Edges],
          // The vertices that were searched from, and the sum of their numbers from 1, modulo 2^32.
          sources: total(BetweennessResult.Sources),
          checksum: total(BetweennessResult.Checksum) >>> 0,
          totalScore: results[BetweennessResult.TotalScore],
          topVertex: results[BetweennessResult.TopVertex],
          topScore: results[BetweennessResult.TopScore],
        };
        const checksum = ((vertices * (vertices + 1)) / 2) >>> 0;
        const errors = differences(answer, { sources: vertices, checksum });
        // The scores must add up to the number of inner vertices on a shortest path, summed over all pairs.
        const points = total(BetweennessResult.InnerVertices);
        if (!(Math.abs(answer.totalScore - points) <= 1e-9 * points)) {
          errors.push(`totalScore is ${answer.totalScore}, not ${points}`);
        }
        return { answer, errors };
      },
    };
  },
  describe: ({ vertices, edges, topVertex, topScore }) => [
    `Vertices = ${integer(vertices)}, edges = ${integer(edges)}`,
    `Most central = ${topVertex}, score = ${topScore.toFixed(3)}`,
  ],
});
