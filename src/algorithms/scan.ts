import { Algorithm, type Reduction, SCRATCH_OFFSET } from '../../assembly/abi.js';
import { choose } from '../checks.js';
import { isBigInt, type TypedArray } from '../core/elements.js';
import { peOf } from '../core/pe.js';
import type { Shmem } from '../shmem/shmem.js';
import { bitsOf } from '../shmem/transfer.js';
import type { DistributedArray } from '../structures/index.js';
import { type AccumulatorOp, OPS } from '../tasks/results.js';
import { Collective } from './collective.js';
import { checkShared, type Sequence, sequenceOf, stagingFor } from './sequence.js';

/** A PE's block of one round stays in the last cache between the two passes. */
const BLOCK_BYTES = 1 << 21;
/** An array outside the Wasm memory is copied through a buffer of up to this size. */
const STAGING_BYTES = 1 << 16;

/**
 * Collective. Replaces each element by the sum, product, minimum or maximum of those up to and including it.
 *
 * @example
 * parallelScan(shmem, counts, 'sum');
 */
export function parallelScan(
  shmem: Shmem,
  array: TypedArray | DistributedArray<TypedArray, number>,
  op: AccumulatorOp,
): void {
  const pe = peOf(shmem);
  const reduction = choose('the operation', op, OPS);
  const sequence = sequenceOf(pe, 'the array', array);
  const { length, size, address } = sequence;
  const call = new Collective(pe, Algorithm.Scan, sequence.type, length, reduction);
  checkShared(call, 'the array', sequence);
  const staged =
    address === undefined ? Math.min(length, STAGING_BYTES / size, pe.plan.segmentBytes >>> 8) : 1;
  call.run(
    () =>
      stagingFor(
        pe,
        sequence,
        address === undefined ? call.allocate(staged * size) : pe.scratch,
        staged,
      ),
    (staging) =>
      length > 0 && scan(call, sequence, reduction, identityOf(sequence, op, staging), staging),
  );
}

/** The first element is in every prefix, so it can start a minimum or a maximum. The scan leaves it as it is. */
function identityOf(sequence: Sequence, op: AccumulatorOp, staging: TypedArray): bigint {
  const { type } = sequence;
  if (op === 'sum') return bitsOf(type, isBigInt(type) ? 0n : -0);
  if (op === 'prod') return bitsOf(type, isBigInt(type) ? 1n : 1);
  sequence.read(0, staging.subarray(0, 1));
  return bitsOf(type, staging[0]);
}

/** In each round every PE totals a block, learns the total before it, and scans it from there. */
function scan(
  call: Collective,
  sequence: Sequence,
  op: Reduction,
  identity: bigint,
  staging: TypedArray,
): void {
  const { core, scratch } = call.pe;
  const { type, size, length, address } = sequence;

  function pass(from: number, to: number, carry: bigint, writes: boolean): bigint {
    if (address !== undefined)
      return core.scan(type, op, address + from * size, (to - from) * size, carry, writes);
    for (; from < to; from += staging.length) {
      const piece = staging.subarray(0, to - from);
      sequence.read(from, piece);
      carry = core.scan(type, op, piece.byteOffset, piece.byteLength, carry, writes);
      if (writes) sequence.write(from, piece);
    }
    return carry;
  }

  // With one round, the blocks are those that a distributed array has by default.
  const block =
    sequence.isDistributed || call.size === 1 ? Math.ceil(length / call.size) : BLOCK_BYTES / size;
  let total = identity;
  for (let round = 0; round < length; round += block * call.size) {
    const from = Math.min(round + block * call.rank, length);
    const to = Math.min(from + block, length);
    call.share(to < length ? pass(from, to, identity, false) : identity);
    let carry = total;
    for (const [rank, word] of call.words().entries()) {
      if (rank === call.rank) carry = total;
      call.pe.views.data.setBigInt64(SCRATCH_OFFSET, word, true);
      total = core.scan(type, op, scratch, size, total, false);
    }
    pass(from, to, carry, true);
  }
}
