// The collectives that need no symmetric array. `team` is a team's address in the core.

import { Call, Placement, Reduction, type Type } from '../../assembly/abi.js';
import { ARRAY_TYPES, checkLength, newArray, type TypedArray } from '../core/elements.js';
import { REDUCTION_NAMES } from '../core/names.js';
import type { Pe } from '../core/pe.js';
import { PgasError, show } from '../errors.js';
import { placeOf, refTo } from './storage.js';
import { TeamCall } from './team-call.js';
import { bytesOf, getArrayNbi } from './transfer.js';

type ValueReduction = Exclude<Reduction, Reduction.ComplexProd>;

const ON_BIGINTS: Record<ValueReduction, (a: bigint, b: bigint) => bigint> = {
  [Reduction.Sum]: (a, b) => a + b,
  [Reduction.Prod]: (a, b) => a * b,
  [Reduction.Min]: (a, b) => (b < a ? b : a),
  [Reduction.Max]: (a, b) => (b > a ? b : a),
  [Reduction.And]: (a, b) => a & b,
  [Reduction.Or]: (a, b) => a | b,
  [Reduction.Xor]: (a, b) => a ^ b,
};

/** Shared in place of a bigint that does not fit a word. Then all the terms go again, in blocks. */
const TOO_WIDE = -(2n ** 63n);

export function reduceValue(pe: Pe, team: number, op: Reduction, x: unknown): number | bigint {
  if (typeof x === 'bigint') {
    const call = new TeamCall(pe, team, Call.ReduceValue, op, 1);
    call.share(BigInt.asIntN(64, x) === x ? x : TOO_WIDE);
    const words = call.words();
    return (words.includes(TOO_WIDE) ? call.gather(x) : words).reduce(
      ON_BIGINTS[op as ValueReduction],
    );
  }
  const isBitwise = op >= Reduction.And;
  if (typeof x === 'number' && (!isBitwise || Number.isSafeInteger(x)))
    return pe.core.reduceNumber(team, op, x);
  const wanted = isBitwise ? 'a safe integer' : 'a number';
  throw new PgasError(
    'TYPE_MISMATCH',
    `reduceValue('${REDUCTION_NAMES[op]}') takes ${wanted} or a bigint, not ${show(x)}`,
  );
}

export function broadcastValue<T>(pe: Pe, team: number, value: T, root: number): T {
  const call = new TeamCall(pe, team, Call.BroadcastValue, root);
  const given = call.rank === root ? value : undefined;
  return call.withValues(given, (valueOf) => valueOf(root), "the root's value") as T;
}

/** A sender's block starts with an entry for each member: its part's offset and length, as u32s. */
const ENTRY_BYTES = 8;

/** Each member packs its parts in a block. Three rounds of gets find the blocks, the entries and the parts. */
export function exchange<A extends TypedArray>(pe: Pe, team: number, parts: readonly A[]): A[] {
  const type = typeOfParts(pe, parts, pe.core.teamSize(team));
  const call = new TeamCall(pe, team, Call.Exchange, type);
  const { rank, size } = call;
  return call.withBlocks(
    () => pack(pe, parts, rank),
    () => {
      const blocks = call.blocks().map((stored) => placeOf(pe, stored));
      const getFromOthers = (dests: TypedArray[], offsetAt: (from: number) => number): void => {
        // Members start at different senders, so that they do not all queue at one.
        for (let turn = 1; turn < size; turn++) {
          const from = (rank + turn) % size;
          const [address, owner] = blocks[from];
          if (dests[from].length > 0) getArrayNbi(pe, dests[from], address + offsetAt(from), owner);
        }
        pe.core.quiet();
      };
      const entries = parts.map(() => new Uint32Array(2));
      getFromOthers(entries, () => rank * ENTRY_BYTES);
      entries[rank][1] = parts[rank].length;
      const received = entries.map(([, length]) => newArray(type, length) as A);
      received[rank].set(parts[rank] as never);
      getFromOthers(received, (from) => entries[from][0]);
      return received;
    },
  );
}

function typeOfParts(pe: Pe, parts: readonly TypedArray[], size: number): Type {
  if (!Array.isArray(parts)) {
    throw new PgasError(
      'TYPE_MISMATCH',
      `exchange takes an array with a typed array for each member, not ${show(parts)}`,
    );
  }
  checkLength('parts', parts.length, size);
  const types = Array.from(parts, (part: TypedArray) => pe.registry.local(part).type);
  const odd = types.findIndex((type) => type !== types[0]);
  if (odd < 0) return types[0];
  throw new PgasError(
    'TYPE_MISMATCH',
    `parts[0] is ${ARRAY_TYPES[types[0]].name} but parts[${odd}] is ${ARRAY_TYPES[types[odd]].name}`,
  );
}

/** Leaves out this member's own part. Each part is aligned to 8 bytes, for a quick copy. */
function pack(pe: Pe, parts: readonly TypedArray[], rank: number): bigint {
  let end = parts.length * ENTRY_BYTES;
  const offsets = parts.map((part, to) => {
    const offset = end;
    if (to !== rank) end += Math.ceil(part.byteLength / 8) * 8;
    return offset;
  });
  const start = (pe.core.localAllocate(end, false, Placement.HeapOrArena) >>> 0) - pe.segment;
  const { data, bytes } = pe.views;
  parts.forEach((part, to) => {
    if (to === rank) return;
    data.setUint32(start + to * ENTRY_BYTES, offsets[to], true);
    data.setUint32(start + to * ENTRY_BYTES + 4, part.length, true);
    if (part.length > 0) bytes.set(bytesOf(part), start + offsets[to]);
  });
  return refTo(pe.rank, start);
}
