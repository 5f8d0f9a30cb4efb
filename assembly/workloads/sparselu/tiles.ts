// The four steps of a blocked LU factorisation without pivoting, on square tiles that lie on any PE.
// Each subtracts one term at a time, in the order of plain Gaussian elimination, so the factors do
// not depend on the tiling, down to the last bit.

import { getNbi, put, quiet, Ref, refAddress, refPe, spend } from '../../index';
import { Doubles } from '../doubles';

/** On a simulated core. Assumed. */
const MULTIPLY_ADD_NS: f64 = 0.25;

/** Rows, and columns, of a tile. */
export let side: i32;
// This PE's copies of the tile that a step changes, and of those that it reads.
export let target = changetype<Doubles>(0);
let lower = changetype<Doubles>(0);
let upper = changetype<Doubles>(0);

/** Collective. */
export function setUpTiles(rows: i32): void {
  side = rows;
  target = Doubles.create(side * side);
  lower = Doubles.create(side * side);
  upper = Doubles.create(side * side);
}

/** Collective. */
export function tearDownTiles(): void {
  upper.free();
  lower.free();
  target.free();
}

export function tileBytes(): usize {
  return side * side * sizeof<f64>();
}

function prefetch(copy: Doubles, tile: Ref): void {
  getNbi(copy.address(0), refAddress(tile), tileBytes(), refPe(tile));
}

export function readTarget(tile: Ref): void {
  prefetch(target, tile);
  quiet();
}

export function writeTarget(tile: Ref): void {
  put(refAddress(tile), target.address(0), tileBytes(), refPe(tile));
}

/** Takes `factor` times row `k` of `source` from row `i` of the target, from column `from` on. */
@inline
function subtractRow(i: i32, factor: f64, source: Doubles, k: i32, from: i32): void {
  const end = target.address((i + 1) * side);
  let at = target.address(i * side + from);
  for (let other = source.address(k * side + from); at < end; at += 8, other += 8) {
    store<f64>(at, load<f64>(at) - factor * load<f64>(other));
  }
}

/** Turns an entry of the target into its multiplier, and eliminates with row `k` of `pivots`. */
@inline
function eliminate(i: i32, k: i32, pivots: Doubles): void {
  const factor = target.get(i * side + k) / pivots.get(k * side + k);
  target.set(i * side + k, factor);
  subtractRow(i, factor, pivots, k, k + 1);
}

function spendCubes(cubes: f64): void {
  spend(MULTIPLY_ADD_NS * cubes * side * side * side);
}

/** Replaces a tile of the diagonal by its L and U. L's ones are left out. */
export function factor(diagonal: Ref): void {
  readTarget(diagonal);
  for (let i = 1; i < side; i++) for (let k = 0; k < i; k++) eliminate(i, k, target);
  spendCubes(1.0 / 3);
  writeTarget(diagonal);
}

/** Makes a tile to the right of the diagonal a tile of U. */
@unmanaged
export class SolveRow {
  diagonal: Ref;
  tile: Ref;

  run(): void {
    prefetch(lower, this.diagonal);
    readTarget(this.tile);
    for (let i = 1; i < side; i++) {
      for (let k = 0; k < i; k++) subtractRow(i, lower.get(i * side + k), target, k, 0);
    }
    spendCubes(0.5);
    writeTarget(this.tile);
  }
}

/** Makes a tile below the diagonal a tile of L. */
@unmanaged
export class SolveColumn {
  diagonal: Ref;
  tile: Ref;

  run(): void {
    prefetch(upper, this.diagonal);
    readTarget(this.tile);
    for (let i = 0; i < side; i++) for (let k = 0; k < side; k++) eliminate(i, k, upper);
    spendCubes(0.5);
    writeTarget(this.tile);
  }
}

/** Takes the product of a tile of L and one of U from a tile of the trailing matrix. */
@unmanaged
export class Update {
  left: Ref;
  above: Ref;
  tile: Ref;

  run(): void {
    prefetch(lower, this.left);
    prefetch(upper, this.above);
    readTarget(this.tile);
    for (let i = 0; i < side; i++) {
      for (let k = 0; k < side; k++) subtractRow(i, lower.get(i * side + k), upper, k, 0);
    }
    spendCubes(1);
    writeTarget(this.tile);
  }
}
