// Counts the solutions of a Sudoku. The search forks on a board object at every step, with no cut-off:
// a board is copied only if another PE may take its fork.
//
//   pgas run examples/sudoku.ts

import { type ForkHandle, type Shmem, type TaskFunction, TaskPool } from 'wasm-pgas';

const PUZZLE = '530070000600195000098000060800060003400803001700020006060000280000419005000080079';

export interface Board {
  /** Row by row, with 0 for an empty cell. */
  cells: number[];
  /** The first empty cell, or 81 if there is none. */
  next: number;
}

function withCells(cells: number[]): Board {
  const next = cells.indexOf(0);
  return { cells, next: next < 0 ? 81 : next };
}

export const boardOf = (digits: string): Board => withCells([...digits].map(Number));

/** A new board for each digit that the first empty cell can take. */
export function nextBoards({ cells, next }: Board): Board[] {
  const column = next % 9;
  const row = next - column;
  const box = row - (row % 27) + column - (column % 3);
  let taken = 0;
  for (let i = 0; i < 9; i++) {
    const inBox = box + 9 * Math.floor(i / 3) + (i % 3);
    taken |= (1 << cells[row + i]) | (1 << cells[column + 9 * i]) | (1 << cells[inBox]);
  }
  const boards: Board[] = [];
  for (let digit = 1; digit <= 9; digit++) {
    if (taken & (1 << digit)) continue;
    const filled = cells.slice();
    filled[next] = digit;
    boards.push(withCells(filled));
  }
  return boards;
}

export function defineSearch(pool: TaskPool): TaskFunction<[Board], number> {
  const search = pool.defineFunction(['value'], 'f64', (board: Board): number => {
    if (board.next === 81) return 1;
    const forks: ForkHandle<number>[] = [];
    for (const next of nextBoards(board)) forks.push(search.fork(next));
    // Joining the newest fork first is quickest.
    let solutions = 0;
    while (forks.length > 0) solutions += search.join(forks.pop()!);
    return solutions;
  });
  return search;
}

export default function main(shmem: Shmem): void {
  const pool = new TaskPool(shmem);
  const search = defineSearch(pool);
  const solutions = pool.run(() => search(boardOf(PUZZLE)));
  if (solutions !== 1) throw new Error(`the puzzle has 1 solution, not ${solutions}`);
  if (shmem.myPe === 0) console.log('The puzzle has exactly one solution');
  pool.free();
}
