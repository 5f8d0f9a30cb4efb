import { expect, test } from 'vitest';
import { runWorkload, workloadOf } from '../../dist/internal.js';
import { runUnderEach } from '../support/workloads.js';

/** The R-MAT graph as a matrix of ones and zeros. */
function adjacency(scale, state) {
  const matrix = Array.from({ length: 2 ** scale }, () => Array(2 ** scale).fill(0));
  for (let draw = 0; draw < 8 * matrix.length; draw++) {
    let [from, to] = [0, 0];
    for (let bit = 0; bit < scale; bit++) {
      state = (state * 48271) % 0x7fffffff;
      const quadrant = [0.55, 0.65, 0.75, 1].findIndex((odds) => state / 0x7fffffff < odds);
      [from, to] = [2 * from + (quadrant >> 1), 2 * to + (quadrant & 1)];
    }
    if (from !== to) matrix[from][to] = 1;
  }
  return matrix;
}

/** From the definition: the first power of the matrix to join two vertices counts their shortest paths. */
function reference(scale, seed) {
  const edges = adjacency(scale, seed);
  const all = [...edges.keys()];
  const sum = (term) => all.reduce((total, v) => total + term(v), 0);
  const shortest = all.map(() => []);
  for (let length = 1, walks = edges; length < all.length; length++) {
    for (const s of all) {
      for (const t of all) if (walks[s][t]) shortest[s][t] ??= { length, paths: walks[s][t] };
    }
    walks = walks.map((row) => all.map((t) => sum((v) => row[v] * edges[v][t])));
  }
  const share = (s, v, t) => {
    const [whole, first, second] = [shortest[s][t], shortest[s][v], shortest[v][t]];
    const isOnPath = s !== t && first && second && first.length + second.length === whole.length;
    return isOnPath ? (first.paths * second.paths) / whole.paths : 0;
  };
  const scores = all.map((v) => sum((s) => sum((t) => share(s, v, t))));
  return {
    edges: sum((s) => sum((t) => edges[s][t])),
    totalScore: expect.closeTo(
      sum((v) => scores[v]),
      8,
    ),
    topVertex: scores.indexOf(Math.max(...scores)),
    topScore: expect.closeTo(Math.max(...scores), 8),
  };
}

test('the scores are those of the definition, under any balancer', async () => {
  const pools = [{}, { preset: 'glb' }, { preset: 'mpi-sharing' }, { preset: 'sq1' }];
  const runs = await runUnderEach(pools, workloadOf('betweenness:5,graph-seed=7,grain=3'), 3);
  expect(runs).toMatchObject(Array(4).fill({ errors: [], answer: reference(5, 7) }));
});

test('polls within searches change no score, and let work move sooner', async () => {
  const settings = { pes: 8, transport: 'sim', pool: { preset: 'glb' } };
  const between = await runWorkload(workloadOf('betweenness:8,grain=1'), settings);
  const within = await runWorkload(workloadOf('betweenness:8,grain=1,poll-edges=500'), settings);
  expect(within).toMatchObject({ errors: [], answer: { topVertex: between.answer.topVertex } });
  // The preset polls after 511 tasks, which no PE has.
  expect(between.perPe.map(({ tasks }) => tasks)).toEqual(Array(8).fill(32));
  expect(within.perPe[0].tasks).toBeLessThan(32);
});

test('there may be more simulated PEs than vertices', async () => {
  const settings = { pes: 5, transport: 'sim', heapBytes: 2 ** 20, pool: {} };
  const run = await runWorkload(workloadOf('betweenness:2'), settings);
  expect(run).toMatchObject({ errors: [], answer: { sources: 4, edges: reference(2, 2).edges } });
});

test('a lost source and a wrong score are reported', () => {
  const results = [3, 6, 5, 4, 4.5, 0, 2];
  expect(workloadOf('betweenness:2').summarise([{ results, statistics: {} }]).errors).toEqual([
    'sources is 3, not 4',
    'checksum is 6, not 10',
    'totalScore is 4.5, not 5',
  ]);
});
