// Toss's octree, built by recursive tasks inside a device. A task there cannot read what another has
// written, so the particles are sorted by their Morton codes first, and a task finds its octants by
// bisection. Each leaf writes its level and its count at its first particle.

import type { Gpu, GpuRecursionStatistics } from '../../gpu/index.js';
import type { Shmem } from '../../shmem/shmem.js';

export interface OctreeRow extends GpuRecursionStatistics {
  shape: string;
  particles: number;
  /** Of the median sample. It includes the upload and the download. */
  seconds: number;
}

/** The paper's. */
const LEAF_PARTICLES = 20;
/** A code has three bits for each. */
const LEVELS = 10;

/** From three random numbers to a point in the unit cube. */
const SHAPES: Record<string, (u: number, v: number, w: number) => number[]> = {
  cube: (...point) => point,
  sphere(u, v) {
    const [radius, angle] = [Math.sqrt(u * (1 - u)), 2 * Math.PI * v];
    return [0.5 + radius * Math.cos(angle), 0.5 + radius * Math.sin(angle), u];
  },
};

const WGSL = /* wgsl */ `
fn run(begin: u32, end: u32, level: u32, codes: Ref, leaves: Ref) {
  if (end - begin <= ${LEAF_PARTICLES} || level == ${LEVELS}) {
    putU32(leaves, begin, (end - begin) * 16 + level);
    return;
  }
  let shift = 3 * (${LEVELS - 1} - level);
  for (var low = begin; low < end;) {
    let first = low;
    let octant = getU32(codes, first) >> shift;
    for (var high = end; low < high;) {
      let middle = (low + high) / 2;
      if ((getU32(codes, middle) >> shift) > octant) { high = middle; } else { low = middle + 1; }
    }
    spawn(first, low, level + 1);
  }
}`;

function sortedCodes(shape: string, particles: number): Uint32Array {
  let state = 1;
  const random = (): number => (state = (state * 48_271) % 0x7fff_ffff) / 0x7fff_ffff;
  const codeOf = (point: number[]): number => {
    let code = 0;
    for (let level = 1; level <= LEVELS; level++)
      for (const x of point) code = 2 * code + ((x * 2 ** level) & 1);
    return code;
  };
  return new Uint32Array(particles)
    .map(() => codeOf(SHAPES[shape](random(), random(), random())))
    .sort();
}

/** The same tree on the CPU, by scanning. Returns its nodes. */
function build(codes: Uint32Array, leaves: Uint32Array, level: number): number {
  if (codes.length <= LEAF_PARTICLES || level === LEVELS) {
    leaves[0] = 16 * codes.length + level;
    return 1;
  }
  const shift = 3 * (LEVELS - 1 - level);
  let nodes = 1;
  for (let first = 0, end = 1; end <= codes.length; end++) {
    if (end < codes.length && codes[end] >>> shift === codes[first] >>> shift) continue;
    nodes += build(codes.subarray(first, end), leaves.subarray(first), level + 1);
    first = end;
  }
  return nodes;
}

export function timeOctrees(
  shmem: Shmem,
  gpu: Gpu,
  particles: number,
  samples: number,
): OctreeRow[] {
  const words = { ref: Uint32Array };
  const partition = gpu.defineRecursion(['u32', 'u32', 'u32', words, words], {
    wgsl: WGSL,
    overwrites: [4],
  });
  const [codes, leaves] = [0, 1].map(() => shmem.allocLocal(Uint32Array, particles));
  const rows = Object.keys(SHAPES).map((shape) => {
    const sorted = sortedCodes(shape, particles);
    const expected = new Uint32Array(particles);
    const nodes = build(sorted, expected, 0);
    codes.put(sorted);
    const runs = Array.from({ length: samples }, () => {
      const start = performance.now();
      const counts = partition(0, particles, 0, codes, leaves);
      const seconds = (performance.now() - start) / 1e3;
      if (counts.tasks !== nodes || leaves.get().some((leaf, i) => leaf !== expected[i]))
        throw new Error(`wrong octree for the ${shape}: ${counts.tasks} tasks ran, of ${nodes}`);
      return { shape, particles, seconds, ...counts };
    });
    return runs.sort((a, b) => a.seconds - b.seconds)[samples >> 1];
  });
  for (const block of [codes, leaves]) block.free();
  return rows;
}
