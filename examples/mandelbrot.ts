// The Mandelbrot set on a block-cyclic array. Dealing small tiles in turn shares out the costly
// interior evenly. PE 0 checks the picture and, given a path, writes it as a PGM image.
//
//     pgas run examples/mandelbrot.ts [-- IMAGE.pgm]

import { writeFileSync } from 'node:fs';
import { DistributedArray, type Shmem } from 'wasm-pgas';

const HEIGHT = 300;
const WIDTH = 400;
const MAX_STEPS = 255;

/** Black inside the set; outside, the brighter the longer the point takes to escape. */
function shade(row: number, column: number): number {
  const re = (3.2 * column) / WIDTH - 2.2;
  const im = (2.4 * row) / HEIGHT - 1.2;
  for (let step = 1, x = 0, y = 0; step <= MAX_STEPS; step++) {
    [x, y] = [x * x - y * y + re, 2 * x * y + im];
    if (x * x + y * y > 4) return Math.round(255 * Math.sqrt(step / MAX_STEPS));
  }
  return 0;
}

export default function main(shmem: Shmem, args: string[] = []): void {
  const image = new DistributedArray(shmem, Uint8Array, [HEIGHT, WIDTH], {
    distribution: 'block-cyclic',
    blockSize: 16,
  });
  for (const [offset, [row, column]] of image.localIndices()) {
    image.local[offset] = shade(row, column);
  }
  shmem.barrierAll();

  if (shmem.myPe === 0) {
    const pixels = image.get([0, 0], image.shape);
    const wrong = pixels.findIndex((pixel, i) => pixel !== shade(Math.floor(i / WIDTH), i % WIDTH));
    if (wrong >= 0) throw new Error(`pixel ${wrong} differs from the sequential picture`);

    const [path] = args;
    const header = Buffer.from(`P5 ${WIDTH} ${HEIGHT} 255\n`);
    if (path) writeFileSync(path, Buffer.concat([header, pixels]));
    console.log(path ? `Wrote ${path}` : 'The picture is right. To keep it, add: -- IMAGE.pgm');
  }
  image.free();
}
