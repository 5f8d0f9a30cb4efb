// Heat spreading in a box whose opposite faces are joined. Each PE has a block, with a halo.
//
//     pgas run -n 8 examples/heat-3d.ts

import { DistributedArray, type Shmem } from 'wasm-pgas';

const SHAPE = [20, 17, 31] as const;
const STEPS = 50;
const RATE = 0.1;

/** Returns a digest of the result's bits, which is the same on any number of PEs. */
export default function main(shmem: Shmem): number {
  // One wave along each axis keeps its shape, and decays at a known rate.
  const angles = SHAPE.map((length) => (2 * Math.PI) / length);
  const wave = (index: readonly number[]): number =>
    index.reduce((product, i, axis) => product * Math.sin(1 + i * angles[axis]), 1);
  const decay = angles.reduce((rest, angle) => rest - 2 * RATE * (1 - Math.cos(angle)), 1);

  const options = { ghost: 1, periodic: true };
  let now = new DistributedArray(shmem, Float64Array, SHAPE, options);
  let next = new DistributedArray(shmem, Float64Array, SHAPE, options);
  for (const [offset, index] of now.localIndices()) now.padded[offset] = wave(index);

  for (let step = 0; step < STEPS; step++) {
    now.updateGhosts();
    diffuse(now.padded, next.padded, now.paddedShape);
    [now, next] = [next, now];
  }

  const words = new Int32Array(now.padded.buffer, now.padded.byteOffset, 2 * now.padded.length);
  let [error, digest] = [0, 0];
  for (const [offset, index] of now.localIndices()) {
    error = Math.max(error, Math.abs(now.padded[offset] - decay ** STEPS * wave(index)));
    digest += words[2 * offset] + words[2 * offset + 1];
  }
  error = shmem.world.reduceValue('max', error);
  if (!(error < 1e-12)) throw new Error(`off the exact solution by ${error}`);
  if (shmem.myPe === 0) console.log(`${STEPS} steps: largest error ${error.toExponential(1)}`);
  return shmem.world.reduceValue('sum', digest);
}

function diffuse(u: Float64Array, v: Float64Array, [nz, ny, nx]: readonly number[]): void {
  const plane = ny * nx;
  for (let z = 1; z < nz - 1; z++) {
    for (let y = 1; y < ny - 1; y++) {
      for (let i = z * plane + y * nx + 1, end = i + nx - 2; i < end; i++) {
        const around = u[i - 1] + u[i + 1] + u[i - nx] + u[i + nx] + u[i - plane] + u[i + plane];
        v[i] = u[i] + RATE * (around - 6 * u[i]);
      }
    }
  }
}
