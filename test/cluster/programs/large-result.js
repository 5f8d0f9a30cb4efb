// PE 0 returns more bytes than an int can count, with marks from the first to the last.

export const STRIDE = 2 ** 24;
export const RESULT_BYTES = 2 ** 31 + STRIDE + 1;
export const markAt = (at) => 1 + at / STRIDE;

export default function main(shmem) {
  if (shmem.myPe !== 0) return undefined;
  const bytes = new Uint8Array(RESULT_BYTES);
  for (let at = 0; at < RESULT_BYTES; at += STRIDE) bytes[at] = markAt(at);
  return bytes;
}
