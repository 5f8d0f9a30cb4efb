// examples/blur-server/server.js on a thread pool, with one piece of the image for each thread.
//
//   node blur-pool-server.js PORT piscina|tinypool

import { availableParallelism } from 'node:os';
import { serveImages } from '../../examples/blur-server/http.js';
import { PIXELS, SIZE } from '../../examples/blur-server/image.js';

const { default: Pool } = await import(process.argv[3]);
const threads = availableParallelism();
const filename = new URL('./blur-task.js', import.meta.url).href;
const pool = new Pool({ filename, minThreads: threads, maxThreads: threads });
const edge = (piece) => Math.floor((piece * SIZE) / threads);

serveImages(
  () => new Uint8Array(new SharedArrayBuffer(PIXELS)),
  (source, dest, radii) =>
    Promise.all(
      Array.from({ length: threads }, (_, piece) =>
        pool.run({ source, dest, radii, from: edge(piece), to: edge(piece + 1) }),
      ),
    ),
);
