// The server's program. Each PE runs it once, and then waits for calls.

import { parallelFor } from 'wasm-pgas';
import { blurRow, SIZE } from './image.js';

export default (shmem) => ({
  blur(source, dest, radii) {
    parallelFor(shmem, 0, SIZE, (y) => blurRow(source, dest, y, radii));
  },
});
