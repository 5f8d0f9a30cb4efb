// Breadth-first search, a level at a time. A vertex is claimed with a compare-and-swap on its depth.
// The non-blocking form lets a whole level's claims travel in batches, where `compareSwap` would wait
// for a round trip on each edge. A sequential search checks the depths.
//
//   pgas run examples/breadth-first.ts [-- SCALE]    for 2^SCALE vertices of 8 edges each; default 10

import type { Shmem } from 'wasm-pgas';

const DEGREE = 8;
const UNSEEN = -1;

/** Where an edge leads. */
function headOf(edge: number, vertices: number): number {
  const hash = Math.imul(edge ^ (edge >>> 7), 0x9e3779b1);
  return (Math.imul(hash ^ (hash >>> 15), 0x85ebca6b) >>> 8) % vertices;
}

function sequentialDepths(vertices: number): Int32Array {
  const depths = new Int32Array(vertices).fill(UNSEEN);
  const reached = [0];
  depths[0] = 0;
  for (const v of reached) {
    for (let edge = DEGREE * v; edge < DEGREE * (v + 1); edge++) {
      const w = headOf(edge, vertices);
      if (depths[w] !== UNSEEN) continue;
      depths[w] = depths[v] + 1;
      reached.push(w);
    }
  }
  return depths;
}

/** Returns the seconds that the search took. */
export default function main(shmem: Shmem, [scale = '10']: string[] = []): number {
  if (!/^([1-9]|1\d|2[0-4])$/.test(scale)) throw new Error(`SCALE must be 1 to 24, not ${scale}`);
  const { myPe, nPes } = shmem;
  const vertices = 2 ** Number(scale);
  // Vertex v is element floor(v / nPes) on PE v % nPes.
  const depths = shmem.alloc(Int32Array, Math.ceil(vertices / nPes)).fill(UNSEEN);
  const before = new Int32Array(DEGREE * depths.length);
  if (myPe === 0) depths[0] = 0;
  shmem.barrierAll();

  const start = performance.now();
  let level = 0;
  let claimed: number;
  do {
    let claims = 0;
    for (let i = 0, v = myPe; v < vertices; i++, v += nPes) {
      if (depths[i] !== level) continue;
      for (let edge = DEGREE * v; edge < DEGREE * (v + 1); edge++) {
        const w = headOf(edge, vertices);
        const index = Math.floor(w / nPes);
        shmem.compareSwapNbi(before, claims++, depths, index, UNSEEN, level + 1, w % nPes);
      }
    }
    shmem.quiet();
    claimed = before.subarray(0, claims).filter((depth) => depth === UNSEEN).length;
    level++;
  } while (shmem.world.reduceValue('sum', claimed) > 0);
  const seconds = (performance.now() - start) / 1000;

  const expected = sequentialDepths(vertices);
  for (let i = 0, v = myPe; v < vertices; i++, v += nPes) {
    if (depths[i] !== expected[v])
      throw new Error(`vertex ${v} is at ${depths[i]}, not ${expected[v]}`);
  }
  if (myPe === 0)
    console.log(`Of ${vertices} vertices, the farthest from 0 is ${level - 1} edges away`);
  return seconds;
}
