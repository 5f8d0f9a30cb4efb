// Reductions and scans. Each member combines one slice of the elements, in rank order, and puts
// the results to all. So floats come out with the same bits on every PE and in every run, and
// `dest` may be `source`: only the slice's owner reads it, and before it writes.

import { Call, Fault, LINE, Reduction, SCRATCH_BYTES, SCRATCH_OFFSET, Type } from '../abi';
import { fail, segment } from '../rma/job';
import { getRelaxed, put } from '../rma/seam';
import { alignUp, sizeOfType } from '../rma/types';
import { announceArrays, checkApart } from './collectives';
import { Team } from './team';

const CHUNK_BYTES: usize = SCRATCH_BYTES / 2;

/** `call` is `Reduce`, `Inscan` or `Exscan`. */
export function combineArrays(
  team: Team,
  call: Call,
  op: Reduction,
  type: Type,
  dest: usize,
  source: usize,
  length: usize,
): void {
  announceArrays(call, type, dest, source, length, op);
  const bytes = length * sizeOfType(type);
  const bitwise = op >= Reduction.And;
  if (bitwise && (type == Type.F32 || type == Type.F64)) fail(Fault.BadReduction, 0);
  if (op <= Reduction.Prod && type == Type.U8Clamped) fail(Fault.BadReduction, 0);
  if (dest != source) checkApart(dest, bytes, source, bytes);
  team.barrier();

  const slice = alignUp<usize>((bytes + team.nPes - 1) / team.nPes, LINE);
  const end = min(slice * (team.myPe + 1), bytes);
  for (let at = slice * team.myPe; at < end; at += CHUNK_BYTES) {
    combineChunk(team, call, op, type, dest + at, source + at, min(CHUNK_BYTES, end - at));
  }
  team.barrier();
}

function combineChunk(
  team: Team,
  call: Call,
  op: Reduction,
  type: Type,
  dest: usize,
  source: usize,
  bytes: usize,
): void {
  let total = segment + SCRATCH_OFFSET;
  let term = total + CHUNK_BYTES;
  if (call == Call.Exscan) memory.fill(total, 0, bytes);
  for (let rank = 0; rank < team.nPes; rank++) {
    const pe = team.worldPe(rank);
    getRelaxed(term, source, bytes, pe);
    if (call == Call.Exscan) put(dest, total, bytes, pe);
    if (rank > 0) {
      combine(op, type, total, term, bytes);
    } else {
      // The first term is the total so far, and the other half takes the rest.
      total = term;
      term -= CHUNK_BYTES;
    }
    if (call == Call.Inscan) put(dest, total, bytes, pe);
  }
  if (call != Call.Reduce) return;
  for (let rank = 0; rank < team.nPes; rank++) put(dest, total, bytes, team.worldPe(rank));
}

function combine(op: Reduction, type: Type, total: usize, term: usize, bytes: usize): void {
  if (type == Type.F64) combineAs<f64>(op, total, term, bytes);
  else if (type == Type.F32) combineAs<f32>(op, total, term, bytes);
  else if (type == Type.I64) combineAs<i64>(op, total, term, bytes);
  else if (type == Type.U64) combineAs<u64>(op, total, term, bytes);
  else if (type == Type.I32) combineAs<i32>(op, total, term, bytes);
  else if (type == Type.U32) combineAs<u32>(op, total, term, bytes);
  else if (type == Type.I16) combineAs<i16>(op, total, term, bytes);
  else if (type == Type.U16) combineAs<u16>(op, total, term, bytes);
  else if (type == Type.I8) combineAs<i8>(op, total, term, bytes);
  else combineAs<u8>(op, total, term, bytes);
}

function combineAs<T extends number>(op: Reduction, total: usize, term: usize, bytes: usize): void {
  for (let i: usize = 0; i < bytes; i += sizeof<T>()) {
    store<T>(total + i, apply<T>(op, load<T>(total + i), load<T>(term + i)));
  }
}


@inline
export function apply<T extends number>(op: Reduction, a: T, b: T): T {
  if (op == Reduction.Sum) return a + b;
  if (op == Reduction.Prod) return a * b;
  if (op == Reduction.Min) return min<T>(a, b);
  if (isInteger<T>()) {
    if (op == Reduction.And) return a & b;
    if (op == Reduction.Or) return a | b;
    if (op == Reduction.Xor) return a ^ b;
  }
  return max<T>(a, b);
}
