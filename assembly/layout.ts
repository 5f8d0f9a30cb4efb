// Records are declared as @unmanaged classes. AssemblyScript cannot nest them or align their fields,
// so layouts.js, a compiler transform, gives meaning to three decorators:
//
//     @embedded part: T     The record T lies here, and not behind a pointer.
//     @shared word: Address<u64>     Other PEs access it, so it gets a cache line to itself.
//     @sameLine word: Address<u64>   Other PEs access it, and it is meant to share a line with the
//                                    field before. The build fails if it does not fit there.
//
// Each takes a count, as in `@embedded(8)`, to make an array. A field that is not decorated has no
// address to give to an RMA primitive, and never follows a shared word on its line.

/**
 * The cache line of Apple's processors, and the pair of lines that Intel's fetch together. The records
 * of pool/ and queue/ keep shared words this far apart. The ABI fixes the others at `LINE`.
 */
export const WIDE_LINE: usize = 128;

/** A field that is read as the address of its `T`s. */
// eslint-disable-next-line @typescript-eslint/no-unused-vars
export type Address<T> = usize;

/** For parts whose size depends on the job: where the one after `bytes` at `address` can start. */
@inline
export function lineAfter(address: usize, bytes: usize): usize {
  return (address + bytes + WIDE_LINE - 1) & ~(WIDE_LINE - 1);
}
