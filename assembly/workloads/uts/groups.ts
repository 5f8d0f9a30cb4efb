// Parents that wait to have their children hashed. The lanes of one call must all have the same
// number of children, so there is a group for each number, which is hashed when it is full.

import { Address } from '../../layout';
import { GROUP_LANES, GROUP_ROW, MOST_SIBLINGS } from '../abi';

const ID_WORDS = 5;

/** A row has one word of each parent. A parent's id and first index are its first child's message. */
const enum Row {
  Id,
  FirstIndex = ID_WORDS,
  /** The children's depth. */
  Depth,
  // The draws with which a child can have children of its own; see `storeFertileDraws`.
  LowDraw,
  DrawSpan,
  Count,
}

export const ID = Row.Id * GROUP_ROW;
export const FIRST_INDEX = Row.FirstIndex * GROUP_ROW;
export const DEPTH = Row.Depth * GROUP_ROW;
export const LOW_DRAW = Row.LowDraw * GROUP_ROW;
export const DRAW_SPAN = Row.DrawSpan * GROUP_ROW;
const ROWS_BYTES = Row.Count * GROUP_ROW;

/** Rounded up, so that every group's rows are aligned for vectors. */
const GROUP_BYTES = (<i32>offsetof<Group>() + GROUP_ROW - 1) & -GROUP_ROW;

export const GROUPS_BYTES = MOST_SIBLINGS * GROUP_BYTES;


@unmanaged
export class Group {

  @embedded(ROWS_BYTES) rows: Address<u8>;
  /** How many lanes are in use. */
  lanes: u32;

  /** The group, of those that start at `groups`, whose parents have `siblings` children. */
  @inline
  static of(groups: usize, siblings: u32): Group {
    return changetype<Group>(groups + (siblings - 1) * GROUP_BYTES);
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
