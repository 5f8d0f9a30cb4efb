// N-Queens by backtracking, a row at a time. A set of squares in a row is a bit mask.

import { myPe, reportProgress, spend, TaskClass } from '../index';
import { QueensParameter, QueensResult } from './abi';
import { Block } from './block';

/** Placing one queen, on a simulated core. Assumed. */
const QUEEN_NS: f64 = 10;

let boards = changetype<TaskClass<Board>>(0);
let serialRows: u32;
let solutions: u64;

/** The columns that have no queen, and the squares of the next row that each diagonal attacks. */
@unmanaged
class Board {
  freeColumns: u32;
  left: u32;
  right: u32;

  run(): void {
    if (popcnt(this.freeColumns) <= serialRows) {
      const found = complete(this.freeColumns, this.left, this.right);
      solutions += found;
      reportProgress(found);
      return;
    }
    for (let safe = this.freeColumns & ~(this.left | this.right); safe; safe &= safe - 1) {
      const queen = safe & -safe;
      spend(QUEEN_NS);
      spawnBoard(this.freeColumns ^ queen, (this.left | queen) << 1, (this.right | queen) >>> 1);
    }
  }
}

function spawnBoard(freeColumns: u32, left: u32, right: u32): void {
  const board = boards.spawn();
  board.freeColumns = freeColumns;
  board.left = left;
  board.right = right;
}

/** The number of ways to fill the remaining rows. */
function complete(freeColumns: u32, left: u32, right: u32): u64 {
  if (!freeColumns) return 1;
  let found: u64 = 0;
  for (let safe = freeColumns & ~(left | right); safe; safe &= safe - 1) {
    const queen = safe & -safe;
    spend(QUEEN_NS);
    found += complete(freeColumns ^ queen, (left | queen) << 1, (right | queen) >>> 1);
  }
  return found;
}

export function nqueens(block: Block): void {
  const pool = block.createPool();
  boards = pool.define<Board>();
  const size = <u32>block.parameter(QueensParameter.Size);
  serialRows = <u32>block.parameter(QueensParameter.SerialRows);
  solutions = 0;

  if (myPe == 0) spawnBoard((1 << size) - 1, 0, 0);
  pool.process();

  block.setResult(QueensResult.Solutions, <f64>solutions);
  pool.free();
}
