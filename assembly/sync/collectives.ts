// Collectives that move data. Each member pulls what it needs between two barriers: the first
// keeps it from reading a source whose owner has not arrived, and the second keeps an owner from
// changing a source that is still being read. A few bytes need only one barrier: see `Team.share`.

import { Call, Fault, Type } from '../abi';
import { fetch, swap } from '../rma/atomics';
import { fail, myPe } from '../rma/job';
import { getNbi } from '../rma/primitives';
import { announce, offsetOf } from '../rma/status';
import { getBlocks } from '../rma/strided';
import { sizeOfType } from '../rma/types';
import { SHARED_BYTES, Team } from './team';

/** In a larger team, a read from every member would cost more than the barrier it saves. */
export const FEW_MEMBERS = 8;

/** Announces a call on two arrays. `detail` is its root, operation or strides. */
export function announceArrays(
  call: Call,
  type: Type,
  dest: usize,
  source: usize,
  length: usize,
  detail: i64 = 0,
): void {
  announce(call, type, offsetOf(dest) * 0x100000000 + offsetOf(source), length, detail);
}

export function checkApart(dest: usize, destBytes: usize, source: usize, sourceBytes: usize): void {
  const start = max(dest, source);
  if (start < dest + destBytes && start < source + sourceBytes) fail(Fault.Overlap, 0);
}

export function broadcastArray(
  team: Team,
  type: Type,
  dest: usize,
  source: usize,
  length: usize,
  root: i32,
): void {
  announceArrays(Call.Broadcast, type, dest, source, length, root);
  const bytes = length * sizeOfType(type);
  if (<u32>root >= <u32>team.nPes) fail(Fault.BadRoot, team.nPes);
  if (dest != source) checkApart(dest, bytes, source, bytes);
  if (bytes <= SHARED_BYTES) {
    team.share(source, bytes, root == team.myPe);
    if (dest != source || root != team.myPe) team.readShared(dest, bytes, root);
    return;
  }
  team.barrier();
  if (dest != source || root != team.myPe) getNbi(dest, source, bytes, team.worldPe(root));
  team.barrier();
}

/** Members give different lengths. Returns their sum, which may be at most `room`. */
export function collectArrays(
  team: Team,
  type: Type,
  dest: usize,
  room: usize,
  source: usize,
  length: usize,
): usize {
  announceArrays(Call.Collect, type, dest, source, room);
  const size = sizeOfType(type);
  checkApart(dest, room * size, source, length * size);
  swap<u32>(team.lengthWord, <u32>length, myPe);
  team.barrier();

  let total: u64 = 0;
  for (let rank = 0; rank < team.nPes; rank++) total += lengthAt(team, rank);
  const fits = total <= <u64>room;
  for (let rank = 0; fits && rank < team.nPes; rank++) {
    const bytes = lengthAt(team, rank) * size;
    getNbi(dest, source, bytes, team.worldPe(rank));
    dest += bytes;
  }
  team.barrier();
  if (!fits) fail(Fault.DestTooShort, <f64>total);
  return <usize>total;
}

function lengthAt(team: Team, rank: i32): usize {
  return fetch<u32>(team.lengthWord, team.worldPe(rank));
}

export function fcollectArrays(
  team: Team,
  type: Type,
  dest: usize,
  source: usize,
  length: usize,
): void {
  announceArrays(Call.Fcollect, type, dest, source, length);
  const bytes = length * sizeOfType(type);
  checkApart(dest, bytes * team.nPes, source, bytes);
  if (bytes <= SHARED_BYTES && team.nPes <= FEW_MEMBERS) {
    team.share(source, bytes);
    team.readAllShared(dest, bytes, 0, team.nPes);
    return;
  }
  team.barrier();
  for (let turn = 0; turn < team.nPes; turn++) {
    const rank = staggered(team, turn);
    getNbi(dest + rank * bytes, source, bytes, team.worldPe(rank));
  }
  team.barrier();
}

/** Every member sends `length` elements to each. The strides are in elements. */
export function alltoallArrays(
  team: Team,
  type: Type,
  dest: usize,
  source: usize,
  destStride: usize,
  sourceStride: usize,
  length: usize,
): void {
  const strides = <i64>destStride * 0x100000000 + sourceStride;
  announceArrays(Call.Alltoall, type, dest, source, length, strides);
  const size = sizeOfType(type);
  const destStep = destStride * size;
  const sourceStep = sourceStride * size;
  const last = length * team.nPes - 1;
  if (length) checkApart(dest, last * destStep + size, source, last * sourceStep + size);
  team.barrier();
  const from = source + team.myPe * length * sourceStep;
  for (let turn = 0; turn < team.nPes; turn++) {
    const rank = staggered(team, turn);
    const to = dest + rank * length * destStep;
    const pe = team.worldPe(rank);
    if (destStride == 1 && sourceStride == 1) getNbi(to, from, length * size, pe);
    else getBlocks(to, from, destStep, sourceStep, size, length, pe);
  }
  team.barrier();
}

/** Each member starts with itself, so that they do not all read one PE at once. */
@inline
function staggered(team: Team, turn: i32): i32 {
  return (team.myPe + turn) % team.nPes;
}
