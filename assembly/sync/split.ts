// Making and destroying teams. A team has the same slot on all its members.

import { Call, Fault, MAX_TEAMS, TEAM_BYTES } from '../abi';
import { fail } from '../rma/job';
import { releaseQuiet } from '../rma/primitives';
import { announce } from '../rma/status';
import { Team } from './team';

/** The world and the shared team come before it. */
const FIRST_FREE_SLOT = 2;

/** Collective. The team of `size` ranks from `start`; address 0 on the PEs that it leaves out. */
export function splitStrided(parent: Team, start: i32, stride: i32, size: i32): Team {
  announce(Call.SplitStrided, start, stride, size);
  const last = start + <i64>(size - 1) * stride;
  const inside = min<i64>(start, last) >= 0 && max<i64>(start, last) < parent.nPes;
  if (size < 1 || !inside || (stride == 0 && size > 1)) fail(Fault.BadSplit, parent.nPes);
  return join(parent, start, size == 1 ? 1 : stride, size);
}

/** Collective. This PE's row, when the team is laid out `width` to a row. The last may be short. */
export function splitRows(parent: Team, width: i32): Team {
  announceGrid(parent, width);
  const start = parent.myPe - (parent.myPe % width);
  return join(parent, start, 1, min(width, parent.nPes - start));
}

/** Collective. This PE's column in the same layout. */
export function splitColumns(parent: Team, width: i32): Team {
  announceGrid(parent, width);
  const start = parent.myPe % width;
  return join(parent, start, min(width, parent.nPes), (parent.nPes - start - 1) / width + 1);
}

/** Collective. Ends a team that a split made, and frees its slot. */
export function destroy(team: Team): void {
  if (changetype<usize>(team) < changetype<usize>(Team.inSlot(FIRST_FREE_SLOT))) {
    fail(Fault.PermanentTeam, 0);
  }
  announce(Call.Destroy);
  team.barrier();
  // Every flag that will ever come for this team has been waited for, so none can land later.
  memory.fill(changetype<usize>(team), 0, TEAM_BYTES);
}

/** Whether this PE is in a team that a split made. */
export function hasSplitTeams(): bool {
  for (let slot = FIRST_FREE_SLOT; slot < MAX_TEAMS; slot++)
    if (Team.inSlot(slot).nPes) return true;
  return false;
}

function announceGrid(parent: Team, width: i32): void {
  announce(Call.Split2d, width);
  if (width < 1) fail(Fault.BadSplit, parent.nPes);
}

/** The parent votes on each slot in turn, until one is free on every member. */
function join(parent: Team, start: i32, stride: i32, size: i32): Team {
  const steps = (parent.myPe - start) / stride;
  const member = steps >= 0 && steps < size && start + steps * stride == parent.myPe;
  releaseQuiet(); // A slot's zeroes before the first flag of its next team.
  for (let slot = FIRST_FREE_SLOT; slot < MAX_TEAMS; slot++) {
    const team = Team.inSlot(slot);
    if (!parent.agree(!member || team.nPes == 0)) continue;
    if (!member) return changetype<Team>(0);
    team.init(parent.worldPe(start), parent.stride * stride, size);
    return team;
  }
  fail(Fault.TooManyTeams, MAX_TEAMS - FIRST_FREE_SLOT);
  return changetype<Team>(0);
}
