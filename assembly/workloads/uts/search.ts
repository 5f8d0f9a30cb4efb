// Unbalanced Tree Search. Every node that has children is a task. The task class takes nodes until
// their children fill a batch of SIMD lanes, hashes those, and spawns the ones that are not leaves.

import { alloc, free, myPe, reportProgress, spend, TaskClass } from '../../index';
import { ROW, UtsParameter, UtsResult } from '../abi';
import { Block } from '../block';
import { compress, hash24x8, startHash } from '../sha1/generated';
import { childCount, rootChildCount, setUpTree, tearDownTree } from './tree';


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

const BATCH: u32 = 64;
/** The lanes of one call of the SIMD kernel. A row has room for this many beyond a batch. */
const GROUP: u32 = 8;

// The rows of the work area. A lane is a child: its parent's id and its index are the message.
const MESSAGE = 0;
const INDEX = 5 * ROW;
const DEPTH = 6 * ROW;
const HASH = 7 * ROW;
const CHILDREN = 12 * ROW;
/** Not by lane: the lanes that are not leaves. */
const INNER = 13 * ROW;
/** Not by lane: the XOR of all ids, in five vectors. */
const CHECKSUM = 14 * ROW;
const AREA_BYTES = 15 * ROW;
/** Before the first area. */
const ROOT_MESSAGE_BYTES = 16 * ROW;

let area: usize;
/** A bounded queue runs tasks inside a spawn, so each call of `expand` takes the next area. */
let freeArea: usize;
let granularity: u32;
let nodeCount: u64;
let leafCount: u64;
let deepest: u32;


@inline
function storeGroup(address: usize, value: v128): void {
  v128.store(address, value);
  v128.store(address, value, 16);
}

function expand(nodes: TaskClass<Node>): void {
  const outerArea = area;
  area = freeArea;
  freeArea += AREA_BYTES;
  let lanes: u32 = 0;
  do {
    const node = nodes.take();
    deepest = max(deepest, node.depth + 1);
    // Writing a whole group, however few of its lanes count, spares a hard-to-predict loop.
    for (let first: u32 = 0; first < node.children; first += GROUP) {
      const lane = area + lanes * 4;
      storeGroup(lane + MESSAGE, i32x4.splat(node.id0));
      storeGroup(lane + MESSAGE + ROW, i32x4.splat(node.id1));
      storeGroup(lane + MESSAGE + 2 * ROW, i32x4.splat(node.id2));
      storeGroup(lane + MESSAGE + 3 * ROW, i32x4.splat(node.id3));
      storeGroup(lane + MESSAGE + 4 * ROW, i32x4.splat(node.id4));
      storeGroup(lane + DEPTH, i32x4.splat(node.depth + 1));
      v128.store(lane + INDEX, i32x4.add(i32x4.splat(first), i32x4(0, 1, 2, 3)));
      v128.store(lane + INDEX + 16, i32x4.add(i32x4.splat(first), i32x4(4, 5, 6, 7)));

      lanes += min(node.children - first, GROUP);
      if (lanes >= BATCH) {
        visit(nodes, BATCH);
        lanes -= BATCH;
        carryOver();
      }
    }
  } while (nodes.hasNext);
  if (lanes) visit(nodes, lanes);
  freeArea = area;
  area = outerArea;
}

/** Moves the lanes that did not fit in the batch to the front. */
@inline
function carryOver(): void {
  for (let row = area; row <= area + DEPTH; row += ROW) {
    v128.store(row, v128.load(row, BATCH * 4));
    v128.store(row, v128.load(row, BATCH * 4 + 16), 16);
  }
}

/** A node on a simulated core: about what one takes on a real one; see docs/benchmarks.md. */
const NODE_NS: f64 = 40;

function visit(nodes: TaskClass<Node>, lanes: u32): void {
  const rows = area;
  const end = rows + lanes * 4;
  for (let repeat = granularity; repeat; repeat--) {
    for (let lane = rows; lane < end; lane += GROUP * 4) hash24x8(lane + HASH, lane + MESSAGE);
  }

  spend(NODE_NS * lanes * granularity);

  // Whether a child is a leaf is a coin toss, so the inner ones are listed without a branch.
  let inner = rows + INNER;
  for (let lane = rows; lane < end; lane += 4) {
    const children = childCount(load<u32>(lane, DEPTH), load<u32>(lane, HASH + 4 * ROW));
    store<u32>(lane, children, CHILDREN);
    store<usize>(inner, lane);
    inner += <usize>(children != 0) * 4;
  }
  for (let entry = rows + INNER; entry < inner; entry += 4) spawn(nodes, load<usize>(entry));
  tally(lanes, <u32>(inner - rows - INNER) / 4);
}


@inline
function spawn(nodes: TaskClass<Node>, lane: usize): void {
  const node = nodes.spawn();
  node.id0 = load<u32>(lane, HASH);
  node.id1 = load<u32>(lane, HASH + ROW);
  node.id2 = load<u32>(lane, HASH + 2 * ROW);
  node.id3 = load<u32>(lane, HASH + 3 * ROW);
  node.id4 = load<u32>(lane, HASH + 4 * ROW);
  node.depth = load<u32>(lane, DEPTH);
  node.children = load<u32>(lane, CHILDREN);
}

function tally(lanes: u32, inner: u32): void {
  nodeCount += lanes;
  leafCount += lanes - inner;
  reportProgress(lanes);
  for (let word = 0; word < 5; word++) {
    const row = area + HASH + word * ROW;
    const end = row + lanes * 4;
    storeGroup(end, i32x4.splat(0)); // Lanes past the end are not nodes.
    let sum = v128.load(area + CHECKSUM + word * 16);
    for (let lane = row; lane < end; lane += GROUP * 4) {
      sum = v128.xor(sum, v128.xor(v128.load(lane), v128.load(lane, 16)));
    }
    v128.store(area + CHECKSUM + word * 16, sum);
  }
}

/** The root goes through lane 0 of the fresh, zeroed area. */
function plantRoot(nodes: TaskClass<Node>, seed: u32, original: bool): void {
  if (original) {
    store<u32>(area, seed, HASH + 4 * ROW);
  } else {
    hashRoot(area + HASH, seed);
  }
  const children = rootChildCount(load<u32>(area, HASH + 4 * ROW));
  store<u32>(area, children, CHILDREN);
  if (children) spawn(nodes, area);
  tally(1, <u32>(children != 0));
}

/** The SHA-1 of 16 zero bytes and the seed. */
function hashRoot(hash: usize, seed: u32): void {
  const message = area - ROOT_MESSAGE_BYTES;
  store<u32>(message, seed, 4 * ROW);
  store<u32>(message, 0x80000000, 5 * ROW);
  store<u32>(message, 20 * 8, 15 * ROW);
  startHash(hash);
  compress(hash, message);
}

export function uts(block: Block): void {
  const pool = block.createPool();
  const nodes = pool.defineBatch<Node>(expand);
  setUpTree(block);
  const areaBytes = block.nesting * AREA_BYTES;
  area = freeArea = alloc<u8>(ROOT_MESSAGE_BYTES + areaBytes) + ROOT_MESSAGE_BYTES;
  granularity = <u32>block.parameter(UtsParameter.Granularity);
  nodeCount = leafCount = deepest = 0;

  const seed = <u32>(<i64>block.parameter(UtsParameter.Seed));
  if (myPe == 0) plantRoot(nodes, seed, block.parameter(UtsParameter.Original) != 0);
  pool.process();

  block.setResult(UtsResult.Nodes, <f64>nodeCount);
  block.setResult(UtsResult.Leaves, <f64>leafCount);
  block.setResult(UtsResult.Depth, deepest);
  for (let word = 0; word < 5; word++) {
    let folded: u64 = 0;
    for (let sum = area + CHECKSUM + word * 16; sum < area + areaBytes; sum += AREA_BYTES) {
      folded ^= load<u64>(sum) ^ load<u64>(sum, 8);
    }
    block.setResult(UtsResult.Checksum + word, <u32>(folded ^ (folded >>> 32)));
  }
  free(area - ROOT_MESSAGE_BYTES);
  tearDownTree();
  pool.free();
}
