import { Call, Reduction, SCRATCH_OFFSET, Type } from '../abi';
import { segment } from '../rma/job';
import { releaseQuiet } from '../rma/primitives';
import { announce } from '../rma/status';
import { reduceWord } from '../sync/reduce';
import { Team } from '../sync/team';

export function teamInSlot(slot: i32): Team {
  return Team.inSlot(slot);
}

export function teamSize(team: Team): i32 {
  return team.nPes;
}

export function teamRankOf(team: Team, pe: i32): i32 {
  return team.rankOf(pe);
}

export function teamWorldPe(team: Team, rank: i32): i32 {
  return team.worldPe(rank);
}

export function teamSync(team: Team): void {
  team.sync();
}

/** Bitwise operations take `x` as an integer. */
export function reduceNumber(team: Team, op: Reduction, x: f64): f64 {
  if (op >= Reduction.And) return <f64>(<i64>reduceWord(team, op, Type.I64, <i64>x));
  return reinterpret<f64>(reduceWord(team, op, Type.F64, reinterpret<u64>(x)));
}

/** Names the call for the barriers that follow, which compare it between PEs. */
export function announceCall(call: Call, a: f64, b: f64, c: f64, d: f64): void {
  announce(call, <i64>a, <i64>b, <i64>c, <i64>d);
}

/** A barrier that returns whether every member said yes. */
export function agree(team: Team, yes: bool): bool {
  releaseQuiet();
  return team.agree(yes);
}

/** A barrier, after which `readWords` gives what each member passed. */
export function shareWord(team: Team, word: u64): void {
  store<u64>(segment + SCRATCH_OFFSET, word);
  team.share(segment + SCRATCH_OFFSET, 8);
}

/** Leaves the words of `count` members, from `first` on, in the scratch space. */
export function readWords(team: Team, first: i32, count: i32): void {
  team.readAllShared(segment + SCRATCH_OFFSET, 8, first, count);
}

export { alltoallArrays, broadcastArray, collectArrays, fcollectArrays } from '../sync/collectives';
export { combineArrays } from '../sync/reduce';
export { destroy, splitColumns, splitRows, splitStrided } from '../sync/split';
