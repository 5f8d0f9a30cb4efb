// Evenly spaced blocks of bytes, such as the rows of a tile.

export interface Strided {
  /** Of the first block. */
  address: number;
  /** Of each block. */
  bytes: number;
  /** From the start of one block to the next. */
  step: number;
  count: number;
}

export function contiguous(address: number, bytes: number): Strided {
  return { address, bytes, step: bytes, count: 1 };
}

/**
 * Cuts `whole` into parts of at most `most` bytes: runs of blocks, or pieces of a longer block. A
 * part lies from `start` to `end` in the packed data.
 */
export function forEachPart(
  whole: Strided,
  most: number,
  visit: (part: Strided, start: number, end: number) => void,
): void {
  const { address, bytes, step, count } = whole;
  if (bytes === 0) return;
  const run = Math.max(Math.floor(most / bytes), 1);
  for (let first = 0; first < count; first += run) {
    for (let done = 0; done < bytes; done += most) {
      const part = {
        address: address + first * step + done,
        bytes: Math.min(most, bytes - done),
        step,
        count: Math.min(run, count - first),
      };
      const start = first * bytes + done;
      visit(part, start, start + part.bytes * part.count);
    }
  }
}
