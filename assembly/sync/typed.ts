// The collectives as AssemblyScript programs call them. Lengths and strides are in elements of T.

import { Call, Reduction } from '../abi';
import { typeOf } from '../rma/types';
import { alltoallArrays, broadcastArray, collectArrays, fcollectArrays } from './collectives';
import { combineArrays } from './reduce';
import { Team } from './team';

/** Copies `source` on `root` into `dest` on every member, the root too. */
export function broadcast<T>(
  team: Team,
  dest: usize,
  source: usize,
  length: usize,
  root: i32,
): void {
  broadcastArray(team, typeOf<T>(), dest, source, length, root);
}

/** Joins sources of any lengths in rank order, and returns the total. `dest` holds `room`. */
export function collect<T>(
  team: Team,
  dest: usize,
  room: usize,
  source: usize,
  length: usize,
): usize {
  return collectArrays(team, typeOf<T>(), dest, room, source, length);
}

/** Joins sources of one length in rank order. */
export function fcollect<T>(team: Team, dest: usize, source: usize, length: usize): void {
  fcollectArrays(team, typeOf<T>(), dest, source, length);
}

/** Block j of member i's source becomes block i of member j's dest. A block has `length`. */
export function alltoall<T>(
  team: Team,
  dest: usize,
  source: usize,
  length: usize,
  destStride: usize = 1,
  sourceStride: usize = 1,
): void {
  alltoallArrays(team, typeOf<T>(), dest, source, destStride, sourceStride, length);
}

/** Combines the members' sources, element by element, in rank order. */
export function reduce<T>(
  team: Team,
  op: Reduction,
  dest: usize,
  source: usize,
  length: usize,
): void {
  combineArrays(team, Call.Reduce, op, typeOf<T>(), dest, source, length);
}

/** Like `reduce`, over the ranks up to this one. */
export function inscan<T>(
  team: Team,
  op: Reduction,
  dest: usize,
  source: usize,
  length: usize,
): void {
  combineArrays(team, Call.Inscan, op, typeOf<T>(), dest, source, length);
}

/** Like `reduce`, over the ranks below this one. Rank 0 gets zeros. */
export function exscan<T>(
  team: Team,
  op: Reduction,
  dest: usize,
  source: usize,
  length: usize,
): void {
  combineArrays(team, Call.Exscan, op, typeOf<T>(), dest, source, length);
}
