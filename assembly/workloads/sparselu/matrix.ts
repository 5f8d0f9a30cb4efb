// SparseLU, as HotSLAW runs it: one task walks down the diagonal, and forks a step for each tile that
// is not zero. The tiles are dealt round the PEs, and only PE 0 knows where each one is.

import {
  allocLocal,
  freeLocal,
  myPe,
  nPes,
  quiet,
  Ref,
  refAddress,
  refTo,
  TaskFunction,
  TaskPool,
} from '../../index';
import { isTileGiven, luEntry, LuParameter, LuResult, luWeight } from '../abi';
import { Block } from '../block';
import { Doubles } from '../doubles';
import {
  factor,
  readTarget,
  setUpTiles,
  side,
  SolveColumn,
  SolveRow,
  target,
  tearDownTiles,
  Update,
  writeTarget,
} from './tiles';

let pool = changetype<TaskPool>(0);
let rowSolves = changetype<TaskFunction<SolveRow, void>>(0);
let columnSolves = changetype<TaskFunction<SolveColumn, void>>(0);
let updates = changetype<TaskFunction<Update, void>>(0);

/** Tiles in a row, and in a column. */
let tiles: i32;
/** Room for the tiles of the factors. It starts as zeros. */
let storage = changetype<Doubles>(0);
let dealt: i32;
/** For each tile, one more than its number in the deal, or 0 while it is zero. */
let numbers: usize;

/** Returns 0 for a tile of zeros. */
function tileAt(i: i32, j: i32): Ref {
  const number = load<i32>(numbers + 4 * (i * tiles + j)) - 1;
  return number < 0 ? 0 : refTo(storage.address((number / nPes) * side * side), number % nPes);
}

function fillIn(i: i32, j: i32): Ref {
  if (!tileAt(i, j)) store<i32>(numbers + 4 * (i * tiles + j), ++dealt);
  return tileAt(i, j);
}

function generate(): void {
  for (let i = 0; i < tiles; i++) {
    for (let j = 0; j < tiles; j++) {
      if (!isTileGiven(i, j)) continue;
      for (let at = 0; at < side * side; at++) {
        target.set(at, luEntry(i * side + at / side, j * side + (at % side), tiles * side));
      }
      writeTarget(fillIn(i, j));
    }
  }
}

function factorAll(): void {
  for (let k = 0; k < tiles; k++) {
    factor(tileAt(k, k));
    quiet();
    for (let i = k + 1; i < tiles; i++) forkSolves(k, i);
    pool.wait();
    for (let i = k + 1; i < tiles; i++) if (tileAt(i, k)) forkUpdates(k, i);
    pool.wait();
  }
}

function forkSolves(k: i32, i: i32): void {
  if (tileAt(k, i)) {
    const solve = rowSolves.args;
    solve.diagonal = tileAt(k, k);
    solve.tile = tileAt(k, i);
    rowSolves.fork();
  }
  if (tileAt(i, k)) {
    const solve = columnSolves.args;
    solve.diagonal = tileAt(k, k);
    solve.tile = tileAt(i, k);
    columnSolves.fork();
  }
}

function forkUpdates(k: i32, i: i32): void {
  for (let j = k + 1; j < tiles; j++) {
    if (!tileAt(k, j)) continue;
    const update = updates.args;
    update.left = tileAt(i, k);
    update.above = tileAt(k, j);
    update.tile = fillIn(i, j);
    updates.fork();
  }
}

function checksum(): u32 {
  let sum: u32 = 0;
  for (let i = 0; i < tiles; i++) {
    for (let j = 0; j < tiles; j++) {
      if (!tileAt(i, j)) continue;
      readTarget(tileAt(i, j));
      for (let at = 0; at < side * side; at++) {
        const bits = reinterpret<u64>(target.get(at));
        const weight = <u32>luWeight(i * side + at / side, j * side + (at % side), tiles * side);
        if (target.get(at) != 0) sum += weight * <u32>(bits ^ (bits >>> 32));
      }
    }
  }
  return sum;
}

export function sparselu(block: Block): void {
  pool = block.createPool();
  rowSolves = pool.defineFunction<SolveRow, void>();
  columnSolves = pool.defineFunction<SolveColumn, void>();
  updates = pool.defineFunction<Update, void>();
  tiles = <i32>block.parameter(LuParameter.Tiles);
  setUpTiles(<i32>block.parameter(LuParameter.Side));
  const share = (<i32>block.parameter(LuParameter.FilledTiles) + nPes - 1) / nPes;
  storage = Doubles.create(share * side * side);
  const table = myPe == 0 ? allocLocal<i32>(tiles * tiles) : 0;
  numbers = refAddress(table);
  dealt = 0;
  if (myPe == 0) generate();

  pool.run<void>(factorAll);

  if (myPe == 0) {
    block.setResult(LuResult.Checksum, checksum());
    block.setResult(LuResult.FilledTiles, dealt);
    freeLocal(table);
  }
  storage.free();
  tearDownTiles();
  pool.free();
}
