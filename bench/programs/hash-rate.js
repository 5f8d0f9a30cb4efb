import { loadWasm, peOf, ROW } from '../../dist/internal.js';

const CALL = 1 << 14;

/** Returns this PE's SIMD hashes per second, while every other PE hashes too. */
export default function main(shmem) {
  const { hashRows } = peOf(shmem).instantiate(loadWasm('bench', 'threads'));
  const area = shmem.alloc(Uint8Array, 11 * ROW).byteOffset;
  const rate = (milliseconds) => {
    shmem.barrierAll();
    const start = performance.now();
    let hashes = 0;
    for (; performance.now() - start < milliseconds; hashes += CALL) hashRows(area, CALL, true);
    return (hashes / (performance.now() - start)) * 1e3;
  };
  rate(200);
  return rate(1500);
}
