// Reductions and scans. Each member combines one slice of the elements, in rank order, and puts
// the results to all. So floats come out with the same bits on every PE and in every run, and
// `dest` may be `source`: only the slice's owner reads it, and before it writes. A few
// bytes are instead combined by every member for itself, in the same order.
//
// A tree would round differently. And members may call from modules of different versions, so which
// member owns a slice, and how many barriers there are, belong to the ABI.

import { Call, Fault, LINE, Reduction, SCRATCH_BYTES, SCRATCH_OFFSET, Type } from '../abi';
import { fail, segment } from '../rma/job';
import { copy, getInPlace, getRelaxed, put } from '../rma/primitives';
import { announce } from '../rma/status';
import { alignUp, sizeOfType } from '../rma/types';
import { announceArrays, checkApart, FEW_MEMBERS } from './collectives';
import { combine } from './combine';
import { SHARED_BYTES, Team } from './team';
import { smallTerm } from './terms';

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
  const isFloat = type == Type.F32 || type == Type.F64;
  if (op == Reduction.ComplexProd ? !isFloat || length % 2 != 0 : isFloat && op >= Reduction.And)
    fail(Fault.BadReduction, 0);
  if (op <= Reduction.Prod && type == Type.U8Clamped) fail(Fault.BadReduction, 0);
  if (dest != source) checkApart(dest, bytes, source, bytes);
  combineChecked(team, call, op, type, dest, source, bytes);
}

/** Reduces one value of a 64-bit `type`, which it takes and returns as bits. */
export function reduceWord(team: Team, op: Reduction, type: Type, bits: u64): u64 {
  announce(Call.ReduceValue, op);
  const word = team.valueWord;
  store<u64>(word, bits);
  combineChecked(team, Call.Reduce, op, type, word, word, 8);
  return load<u64>(word);
}

function combineChecked(
  team: Team,
  call: Call,
  op: Reduction,
  type: Type,
  dest: usize,
  source: usize,
  bytes: usize,
): void {
  if (call == Call.Reduce && bytes <= SHARED_BYTES && team.nPes <= FEW_MEMBERS) {
    const terms = segment + SCRATCH_OFFSET;
    team.share(source, bytes);
    team.readAllShared(terms, bytes, 0, team.nPes);
    copy(dest, terms, bytes);
    for (let rank = 1; rank < team.nPes; rank++)
      combine(op, type, dest, dest, terms + rank * bytes, bytes);
    return;
  }
  team.barrier();

  const slice = alignUp<usize>((bytes + team.nPes - 1) / team.nPes, LINE);
  const end = min(slice * (team.myPe + 1), bytes);
  for (let at = slice * team.myPe; at < end; at += CHUNK_BYTES) {
    const chunk = min(CHUNK_BYTES, end - at);
    if (call == Call.Reduce) reduceChunk(team, op, type, dest + at, source + at, chunk);
    else scanChunk(team, call, op, type, dest + at, source + at, chunk);
  }
  team.barrier();
}

/** Where the term of `rank` can be read, which may be `spare`. Ask for the ranks in order. */
@inline
function termOf(team: Team, spare: usize, source: usize, bytes: usize, rank: i32): usize {
  if (bytes <= <usize>LINE) return smallTerm(team, source, bytes, rank);
  return getInPlace(spare, source, bytes, team.worldPe(rank));
}

function reduceChunk(
  team: Team,
  op: Reduction,
  type: Type,
  dest: usize,
  source: usize,
  bytes: usize,
): void {
  const scratch = segment + SCRATCH_OFFSET;
  let total = termOf(team, scratch, source, bytes, 0);
  for (let rank = 1; rank < team.nPes; rank++) {
    const term = termOf(team, scratch + CHUNK_BYTES, source, bytes, rank);
    // Only the last step may write `dest`, which may be this member's term.
    const result = rank == team.nPes - 1 ? dest : scratch;
    combine(op, type, result, total, term, bytes);
    total = result;
  }
  for (let rank = 0; rank < team.nPes; rank++) {
    if (rank != team.myPe || total != dest) put(dest, total, bytes, team.worldPe(rank));
  }
}

function scanChunk(
  team: Team,
  call: Call,
  op: Reduction,
  type: Type,
  dest: usize,
  source: usize,
  bytes: usize,
): void {
  const total = segment + SCRATCH_OFFSET;
  const spare = total + CHUNK_BYTES;
  if (call == Call.Exscan) memory.fill(total, 0, bytes);
  for (let rank = 0; rank < team.nPes; rank++) {
    const pe = team.worldPe(rank);
    // A copy, since the put may overwrite the source.
    let term = spare;
    if (bytes <= <usize>LINE) term = smallTerm(team, source, bytes, rank);
    else getRelaxed(spare, source, bytes, pe);
    if (call == Call.Exscan) put(dest, total, bytes, pe);
    if (rank > 0) combine(op, type, total, total, term, bytes);
    else copy(total, term, bytes);
    if (call == Call.Inscan) put(dest, total, bytes, pe);
  }
}
