import {
  isTileGiven,
  luEntry,
  LuParameter,
  LuResult,
  luWeight,
} from '../../../assembly/workloads/abi.js';
import { PgasError } from '../../errors.js';
import { integer, sum } from '../arithmetic.js';
import { count, defineKind } from './parameters.js';
import { differences } from './workload.js';

/** The check needs 8 bytes for every entry, zeros too. */
const MOST_ROWS = 10_000;

/** Symbolic factorisation: counts the tasks and the fill-in from the pattern of tiles. */
function countsOf(tiles: number): { tasks: number; filledTiles: number } {
  const all = [...Array(tiles).keys()];
  const filled = all.map((i) => all.map((j) => isTileGiven(i, j)));
  let tasks = 1;
  for (const k of all) {
    const rows = all.filter((i) => i > k && filled[i][k]);
    const columns = all.filter((j) => j > k && filled[k][j]);
    for (const i of rows) for (const j of columns) filled[i][j] = true;
    tasks += rows.length + columns.length + rows.length * columns.length;
  }
  return { tasks, filledTiles: sum(filled.flat(), Number) };
}

/** Turns `row`, which comes next after `above`, into a row of L and U. */
function eliminate(row: Float64Array, above: Float64Array[]): void {
  for (let k = 0; k < above.length; k++) {
    if (row[k] === 0) continue;
    const pivots = above[k];
    const factor = (row[k] /= pivots[k]);
    for (let j = k + 1; j < row.length; j++) row[j] -= factor * pivots[j];
  }
}

/** By plain Gaussian elimination, which shares no arithmetic with the tasks. */
function sequentialChecksum(tiles: number, side: number): number {
  const order = tiles * side;
  const factors: Float64Array[] = [];
  let checksum = 0;
  for (let i = 0; i < order; i++) {
    const row = new Float64Array(order).map((_, j) =>
      isTileGiven(Math.floor(i / side), Math.floor(j / side)) ? luEntry(i, j, order) : 0,
    );
    eliminate(row, factors);
    factors.push(row);
    const halves = new Int32Array(row.buffer);
    row.forEach((entry, j) => {
      const bits = halves[2 * j] ^ halves[2 * j + 1];
      if (entry !== 0) checksum = (checksum + Math.imul(luWeight(i, j, order), bits)) >>> 0;
    });
  }
  return checksum;
}

export const SPARSELU = defineKind({
  name: 'sparselu',
  label: 'SparseLU',
  description: 'factor a sparse matrix of tiles, by fork and wait',
  parameters: {
    tiles: count('tiles in a row of the matrix', 64, 1, 500),
    tile: count('rows of a tile', 24, 1, 500),
  },
  create({ tiles, tile }) {
    if (tiles * tile > MOST_ROWS) {
      throw new PgasError(
        'BAD_OPTION',
        `tiles × tile must be at most ${MOST_ROWS}, to be checked, not ${tiles * tile}`,
      );
    }
    const counts = countsOf(tiles);
    let checksum: number | undefined;
    return {
      parameters: { tiles, tile },
      words: {
        [LuParameter.Tiles]: tiles,
        [LuParameter.Side]: tile,
        [LuParameter.FilledTiles]: counts.filledTiles,
      } satisfies Record<LuParameter, number>,
      size: counts.tasks,
      progressInTasks: true,
      check({ words, tasks }) {
        const answer = {
          // The root, and every fork.
          tasks,
          // Tiles of the factors that are not zero.
          filledTiles: words[0][LuResult.FilledTiles],
          // A weighted sum of the bits of the factors' entries, modulo 2^32.
          checksum: words[0][LuResult.Checksum],
        };
        checksum ??= sequentialChecksum(tiles, tile);
        return { answer, errors: differences(answer, { ...counts, checksum }) };
      },
    };
  },
  describe: ({ tasks, filledTiles, checksum }) => [
    `Tasks = ${integer(tasks)}, filled tiles = ${integer(filledTiles)}, checksum = ${checksum}`,
  ],
});
