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

export { alltoallArrays, broadcastArray, collectArrays, fcollectArrays } from '../sync/collectives';
export { combineArrays } from '../sync/reduce';
export { destroy, splitColumns, splitRows, splitStrided } from '../sync/split';
