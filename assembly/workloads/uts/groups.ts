// Parents that wait to have their children hashed. The lanes of one call must all have the same
// number of children, so there is a group for each number, which is hashed when it is full.

import { GROUP_LANES, GROUP_ROW, MOST_SIBLINGS } from '../abi';

// A group's rows. A lane is a parent, and the first six rows are its first child's message.
export const ID = 0;
export const FIRST_INDEX = 5 * GROUP_ROW;
/** These three are about its children; see `storeFertileDraws`. */
export const DEPTH = 6 * GROUP_ROW;
export const LOW_DRAW = 7 * GROUP_ROW;
export const DRAW_SPAN = 8 * GROUP_ROW;
const ROWS_BYTES = 9 * GROUP_ROW;

/** After the rows: how many lanes are in use. */
const FILLED = ROWS_BYTES;
const GROUP_BYTES = ROWS_BYTES + GROUP_ROW;

export const GROUPS_BYTES = MOST_SIBLINGS * GROUP_BYTES;


@unmanaged
export class Group {
  /** The group, of those that start at `groups`, whose parents have `siblings` children. */
  @inline
  static of(groups: usize, siblings: u32): Group {
    return changetype<Group>(groups + (siblings - 1) * GROUP_BYTES);
  }


  @inline
  get rows(): usize {
    return changetype<usize>(this);
  }


  @inline
  get lanes(): u32 {
    return load<u32>(this.rows, FILLED);
  }


  @inline
  set lanes(count: u32) {
    store<u32>(this.rows, count, FILLED);
  }


  @inline
  get isFull(): bool {
    return this.lanes == <u32>GROUP_LANES;
  }

  /** Returns the new lane's place in the first row. */
  @inline
  addLane(): usize {
    return this.rows + this.lanes++ * 4;
  }

  /** Adds a lane for just one child of the parent that another group has at `parent`. */
  @inline
  addChildOf(parent: usize, child: u32): void {
    const lane = this.addLane();
    for (let row = 0; row < ROWS_BYTES; row += GROUP_ROW)
      store<u32>(lane + row, load<u32>(parent + row));
    store<u32>(lane, load<u32>(lane, FIRST_INDEX) + child, FIRST_INDEX);
  }
}
