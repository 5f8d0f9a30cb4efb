// Unbalanced Tree Search. Every node that has children is a task. The task class sorts nodes into
// groups, hashes the children of each full group, and spawns the ones that are not leaves.

import { alloc, free, myPe, reportProgress, spend, TaskClass, TaskPool } from '../../index';
import {
  GROUP_LANES,
  GROUP_ROW,
  MOST_SIBLINGS,
  ROW,
  SHARED_BYTES,
  UtsParameter,
  UtsResult,
} from '../abi';
import { Block } from '../block';
import { compress, startHash } from '../sha1/generated';
import { DEPTH, DRAW_SPAN, FIRST_INDEX, Group, GROUPS_BYTES, ID, LOW_DRAW } from './groups';
import {
  childCount,
  drawMask,
  rootChildCount,
  setUpTree,
  storeFertileDraws,
  tearDownTree,
} from './tree';

/** From a module of its own, which the launcher chooses for the width of its vectors. */
@external('sha1', 'hashSiblings')
declare function hashSiblings(hashes: usize, parents: usize, count: u32, shared: usize): void;


@unmanaged
class Node {
  id0: u32;
  id1: u32;
  id2: u32;
  id3: u32;
  id4: u32;
  depth: u32;
  children: u32;
}

/** The rows of one child of each parent. */
const HASH_BYTES = 5 * GROUP_ROW;
/** A node's draw is the last word of its id. */
const DRAW = 4 * GROUP_ROW;
/** An area has the groups, and then the hashes of the one that is being visited. */
const AREA_BYTES = GROUPS_BYTES + MOST_SIBLINGS * HASH_BYTES;

/** A bounded queue runs tasks inside a spawn, so each call of `expand` takes the next area. */
let freeArea: usize;
let firstArea: usize;
/** The work space of `hashSiblings`. */
let shared: usize;
/** The XOR of all ids, in a vector for each word. */
let checksum: usize;
let granularity: u32;
let taskNs: f64;
let nodeCount: u64;
let innerCount: u64;
let deepest: u32;

function expand(nodes: TaskClass<Node>): void {
  const area = freeArea;
  freeArea += AREA_BYTES;
  do {
    do addParent(nodes, area, nodes.takeUnchecked());
    while (nodes.hasNext);
    flush(nodes, area);
  } while (nodes.hasNext);
  freeArea = area;
}

/** A parent takes a lane for every MOST_SIBLINGS of its children. */
@inline
function addParent(nodes: TaskClass<Node>, area: usize, node: Node): void {
  const depth = node.depth + 1;
  const children = node.children;
  deepest = max(deepest, depth);
  if (isDefined(PGAS_SIMULATED) && taskNs && area == firstArea) spend(taskNs * children);
  let first: u32 = 0;
  do {
    const siblings = min<u32>(children - first, MOST_SIBLINGS);
    const group = Group.of(area, siblings);
    const lane = group.addLane();
    store<u32>(lane, node.id0, ID);
    store<u32>(lane, node.id1, ID + GROUP_ROW);
    store<u32>(lane, node.id2, ID + 2 * GROUP_ROW);
    store<u32>(lane, node.id3, ID + 3 * GROUP_ROW);
    store<u32>(lane, node.id4, ID + 4 * GROUP_ROW);
    store<u32>(lane, first, FIRST_INDEX);
    store<u32>(lane, depth, DEPTH);
    storeFertileDraws(depth, lane + LOW_DRAW, lane + DRAW_SPAN);
    if (group.isFull) visit(nodes, area, siblings);
    first += siblings;
  } while (first < children);
}

/**
 * Empties the groups that never filled. Hashing each as it is would leave most lanes idle, so their
 * children are first moved, one to a lane, into the group of single children.
 */
function flush(nodes: TaskClass<Node>, area: usize): void {
  const singles = Group.of(area, 1);
  for (let siblings: u32 = 2; siblings <= <u32>MOST_SIBLINGS; siblings++) {
    const group = Group.of(area, siblings);
    for (let parent = group.rows; group.lanes > 0; group.lanes--, parent += 4) {
      for (let child: u32 = 0; child < siblings; child++) {
        singles.addChildOf(parent, child);
        if (singles.isFull) visit(nodes, area, 1);
      }
    }
  }
  if (singles.lanes > 0) visit(nodes, area, 1);
}

/** What a node is charged on a simulated core; see docs/internals/simulator.md. */
const NODE_NS: f64 = 40;

/** Hashes the children of a group, and empties it. Only the group of single children may be short. */
function visit(nodes: TaskClass<Node>, area: usize, siblings: u32): void {
  const group = Group.of(area, siblings);
  const hashes = area + GROUPS_BYTES;
  const lanes = group.lanes;
  const children = lanes * siblings;
  group.lanes = 0;
  // A simulation charges for the repeats, and need not make them.
  const repeats = isDefined(PGAS_SIMULATED) ? min<u32>(granularity, 1) : granularity;
  for (let repeat = repeats; repeat; repeat--) hashSiblings(hashes, group.rows, siblings, shared);
  spend(NODE_NS * children * granularity);

  let fertile = findFertile(group, hashes, siblings);
  if (lanes < <u32>GROUP_LANES) {
    fertile &= (1 << lanes) - 1;
    clearLanesFrom(lanes, hashes);
  }
  tally(hashes, siblings, children);
  for (; fertile; fertile &= fertile - 1) {
    const child = <u32>ctz(fertile);
    const lane = (child % GROUP_LANES) * 4;
    const hash = hashes + (child / GROUP_LANES) * HASH_BYTES + lane;
    const depth = load<u32>(group.rows + lane, DEPTH);
    spawn(nodes, hash, depth, childCount(depth, load<u32>(hash, DRAW)));
  }
}

/**
 * A bit for each child whose draw may give it children. The processor could not predict a branch on
 * that, so this has none.
 */
@inline
function findFertile(group: Group, hashes: usize, siblings: u32): u64 {
  const mask = i32x4.splat(drawMask);
  let fertile: u64 = 0;
  for (let hash = hashes + siblings * HASH_BYTES; hash > hashes;) {
    hash -= HASH_BYTES;
    const both = i16x8.narrow_i32x4_s(
      isFertile(group.rows, hash, mask),
      isFertile(group.rows + 16, hash + 16, mask),
    );
    fertile = (fertile << GROUP_LANES) | i16x8.bitmask(both);
  }
  return fertile;
}


@inline
function isFertile(lanes: usize, hash: usize, mask: v128): v128 {
  const aboveLow = i32x4.sub(v128.and(v128.load(hash, DRAW), mask), v128.load(lanes, LOW_DRAW));
  return i32x4.le_u(aboveLow, v128.load(lanes, DRAW_SPAN));
}

/** Lanes past the end are not nodes, and must not count in the checksum. */
function clearLanesFrom(first: u32, hash: usize): void {
  const lanes = i32x4.splat(first);
  const low = i32x4.gt_s(lanes, i32x4(0, 1, 2, 3));
  const high = i32x4.gt_s(lanes, i32x4(4, 5, 6, 7));
  for (let row = hash; row < hash + HASH_BYTES; row += GROUP_ROW) {
    v128.store(row, v128.and(v128.load(row), low));
    v128.store(row, v128.and(v128.load(row, 16), high), 16);
  }
}


@inline
function tally(hashes: usize, siblings: u32, nodes: u32): void {
  nodeCount += nodes;
  reportProgress(nodes);
  let sum0 = v128.load(checksum);
  let sum1 = v128.load(checksum, 16);
  let sum2 = v128.load(checksum, 32);
  let sum3 = v128.load(checksum, 48);
  let sum4 = v128.load(checksum, 64);
  for (let hash = hashes; hash < hashes + siblings * HASH_BYTES; hash += HASH_BYTES) {
    sum0 = xorRow(sum0, hash, 0);
    sum1 = xorRow(sum1, hash, 1);
    sum2 = xorRow(sum2, hash, 2);
    sum3 = xorRow(sum3, hash, 3);
    sum4 = xorRow(sum4, hash, 4);
  }
  v128.store(checksum, sum0);
  v128.store(checksum, sum1, 16);
  v128.store(checksum, sum2, 32);
  v128.store(checksum, sum3, 48);
  v128.store(checksum, sum4, 64);
}


@inline
function xorRow(sum: v128, hash: usize, word: u32): v128 {
  const row = hash + word * GROUP_ROW;
  return v128.xor(sum, v128.xor(v128.load(row), v128.load(row, 16)));
}


@inline
function spawn(nodes: TaskClass<Node>, hash: usize, depth: u32, children: u32): void {
  if (children == 0) return;
  innerCount++;
  const node = nodes.spawn();
  node.id0 = load<u32>(hash);
  node.id1 = load<u32>(hash, GROUP_ROW);
  node.id2 = load<u32>(hash, 2 * GROUP_ROW);
  node.id3 = load<u32>(hash, 3 * GROUP_ROW);
  node.id4 = load<u32>(hash, 4 * GROUP_ROW);
  node.depth = depth;
  node.children = children;
}

/** `hash` is zeroed, and the root goes through its lane 0. */
function plantRoot(nodes: TaskClass<Node>, hash: usize, seed: u32, original: bool): void {
  if (original) store<u32>(hash, seed, DRAW);
  else hashRoot(hash, seed);
  tally(hash, 1, 1);
  spawn(nodes, hash, 0, rootChildCount(load<u32>(hash, DRAW)));
}

/** The SHA-1 of 16 zero bytes and the seed. The message is lane 0 of `shared`, and the state lane 1. */
function hashRoot(hash: usize, seed: u32): void {
  const message = shared;
  const state = shared + 4;
  store<u32>(message, seed, 4 * ROW);
  store<u32>(message, 0x80000000, 5 * ROW);
  store<u32>(message, 20 * 8, 15 * ROW);
  startHash(state);
  compress(state, message);
  for (let word = 0; word < 5; word++)
    store<u32>(hash + word * GROUP_ROW, load<u32>(state + word * ROW));
}

export function uts(block: Block): void {
  const pool = block.createPool();
  utsSearch(block, pool, utsPrepare(block, pool));
}

// In steps, for a driver that gives the class a device body in between.

export function createPool(block: Block): TaskPool {
  return block.createPool();
}

export function utsPrepare(block: Block, pool: TaskPool): TaskClass<Node> {
  const nodes = pool.defineBatch<Node>(expand);
  setUpTree(block);
  freeArea = firstArea = alloc<u8>(block.nesting * AREA_BYTES);
  shared = alloc<u8>(max(SHARED_BYTES, 16 * ROW));
  checksum = alloc<u32>(5 * 4);
  granularity = <u32>block.parameter(UtsParameter.Granularity);
  taskNs = block.parameter(UtsParameter.TaskNs);
  nodeCount = innerCount = deepest = 0;
  return nodes;
}

export function utsSearch(block: Block, pool: TaskPool, nodes: TaskClass<Node>): void {
  const seed = <u32>(<i64>block.parameter(UtsParameter.Seed));
  const original = block.parameter(UtsParameter.Original) != 0;
  if (myPe == 0) plantRoot(nodes, freeArea + GROUPS_BYTES, seed, original);
  pool.process();

  block.setResult(UtsResult.Nodes, <f64>nodeCount);
  block.setResult(UtsResult.Leaves, <f64>(nodeCount - innerCount));
  block.setResult(UtsResult.Depth, deepest);
  for (let word = 0; word < 5; word++) {
    const halves = load<u64>(checksum + word * 16) ^ load<u64>(checksum + word * 16, 8);
    block.setResult(UtsResult.Checksum + word, <u32>(halves ^ (halves >>> 32)));
  }
  free(checksum);
  free(shared);
  free(freeArea);
  tearDownTree();
  pool.free();
}
