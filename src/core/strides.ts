// Blocks of bytes, all of one size: the rows of a tile, or scattered elements.

export interface Strided {
  /** Of the first block, or what `offsets` count from. */
  address: number;
  /** Of each block. */
  bytes: number;
  /** From the start of one block to the next. */
  step: number;
  count: number;
  /** For blocks that are not evenly spaced: where each starts. `step` is then 0. */
  offsets?: Uint32Array;
}

export function contiguous(address: number, bytes: number): Strided {
  return { address, bytes, step: bytes, count: 1 };
}

export function listed(address: number, bytes: number, offsets: Uint32Array): Strided {
  return { address, bytes, step: 0, count: offsets.length, offsets };
}

export function blockAt({ address, step, offsets }: Strided, i: number): number {
  return address + (offsets ? offsets[i] : i * step);
}

/**
 * Cuts `whole` into parts of at most `most` bytes, their offsets included: runs of blocks, or pieces
 * of a longer block. A part lies from `start` to `end` in the packed data.
 */
export function forEachPart(
  whole: Strided,
  most: number,
  visit: (part: Strided, start: number, end: number) => void,
): void {
  const { address, bytes, step, count, offsets } = whole;
  if (bytes === 0) return;
  // Both the offsets and the data may be padded to 8 bytes.
  const room = offsets ? most - 16 : most;
  const run = Math.max(Math.floor(room / (offsets ? bytes + 4 : bytes)), 1);
  for (let first = 0; first < count; first += run) {
    for (let done = 0; done < bytes; done += room) {
      const part = {
        address: address + first * step + done,
        bytes: Math.min(room, bytes - done),
        step,
        count: Math.min(run, count - first),
        offsets: offsets?.subarray(first, first + run),
      };
      const start = first * bytes + done;
      visit(part, start, start + part.bytes * part.count);
    }
  }
}
