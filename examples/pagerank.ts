// PageRank by pushing: every vertex adds a share of its rank to each of its neighbours, wherever
// they live. Over a network, the adds travel in batches. A sequential run checks the ranks.
//
//   pgas run examples/pagerank.ts [-- SCALE]      for 2^SCALE vertices of 8 edges each; default 10

import type { Shmem } from 'wasm-pgas';

const DEGREE = 8;
const DAMPING = 0.85;
const ITERATIONS = 10;

/** Where an edge leads. Low-numbered vertices get most of the links. */
function headOf(edge: number, vertices: number): number {
  const hash = Math.imul(edge ^ (edge >>> 7), 0x9e3779b1);
  const uniform = (Math.imul(hash ^ (hash >>> 15), 0x85ebca6b) >>> 0) / 2 ** 32;
  return Math.floor(uniform * uniform * vertices);
}

function sequentialRanks(vertices: number): Float64Array {
  let ranks = new Float64Array(vertices).fill(1 / vertices);
  for (let iteration = 0; iteration < ITERATIONS; iteration++) {
    const sums = new Float64Array(vertices);
    for (let edge = 0; edge < DEGREE * vertices; edge++) {
      sums[headOf(edge, vertices)] += ranks[Math.floor(edge / DEGREE)] / DEGREE;
    }
    ranks = sums.map((sum) => (1 - DAMPING) / vertices + DAMPING * sum);
  }
  return ranks;
}

/** Returns the seconds that an iteration took. */
export default function main(shmem: Shmem, [scale = '10']: string[] = []): number {
  if (!/^([1-9]|1\d|2[0-4])$/.test(scale)) throw new Error(`SCALE must be 1 to 24, not ${scale}`);
  const { myPe, nPes } = shmem;
  const vertices = 2 ** Number(scale);
  // Vertex v is element floor(v / nPes) on PE v % nPes.
  const sums = shmem.alloc(Float64Array, Math.ceil(vertices / nPes));
  const ranks = new Float64Array(sums.length).fill(1 / vertices);

  const start = performance.now();
  for (let iteration = 0; iteration < ITERATIONS; iteration++) {
    for (let i = 0, v = myPe; v < vertices; i++, v += nPes) {
      for (let edge = DEGREE * v; edge < DEGREE * (v + 1); edge++) {
        const w = headOf(edge, vertices);
        shmem.add(sums, Math.floor(w / nPes), ranks[i] / DEGREE, w % nPes);
      }
    }
    shmem.barrierAll();
    for (let i = 0; i < sums.length; i++) ranks[i] = (1 - DAMPING) / vertices + DAMPING * sums[i];
    sums.fill(0);
    shmem.barrierAll();
  }
  const seconds = (performance.now() - start) / 1000 / ITERATIONS;

  // The sums are the same but for their order.
  const expected = sequentialRanks(vertices);
  for (let i = 0, v = myPe; v < vertices; i++, v += nPes) {
    if (Math.abs(ranks[i] - expected[v]) <= 1e-9 * expected[v]) continue;
    throw new Error(`vertex ${v} has ${ranks[i]}, not ${expected[v]}`);
  }
  if (myPe === 0) console.log(`Of ${vertices} vertices, 0 has rank ${ranks[0].toPrecision(4)}`);
  return seconds;
}
