// An HTTP server that blurs a 4-megapixel image on all its cores. It listens on loopback only.
//
//   node examples/blur-server/server.js 8000
//   head -c 4194304 /dev/urandom | curl --data-binary @- 'localhost:8000/?top=1&bottom=9' > out.gray

import { start } from 'wasm-pgas';
import { PIXELS } from './image.js';
import { serveImages } from './http.js';

const job = await start(new URL('./blur.js', import.meta.url));

serveImages(
  () => job.alloc(Uint8Array, PIXELS),
  (source, dest, radii) => job.all.blur(source, dest, radii),
);
