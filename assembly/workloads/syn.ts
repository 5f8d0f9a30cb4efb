// Syn (Reitz et al.): a perfect tree of tasks that take a known time, so the rest is overhead.

import { myPe, reportProgress, TaskClass, TaskFunction } from '../index';
import { SynModel, SynParameter, SynResult } from './abi';
import { Block } from './block';
import { busy } from './busy';

let forks = changetype<TaskFunction<ForkedNode, u64>>(0);
let tasks = changetype<TaskClass<SpawnedNode>>(0);
let branching: u32;
/** Nodes are numbered level by level, from 0. */
let firstLeaf: u64;
let taskTime: f64;
let variance: f64;

let visited: u64;
let busyTime: f64;
let checksum: u32;

function work(node: u64): void {
  const uniform = <f64>(((node + 1) * 0x9e3779b97f4a7c15) >>> 11) / <f64>((<u64>1) << 53);
  const milliseconds = taskTime * (1 + variance * (2 * uniform - 1));
  busy(milliseconds);
  busyTime += milliseconds;
  checksum += <u32>node;
  visited++;
  reportProgress(1);
}


@unmanaged
class ForkedNode {
  node: u64;

  run(): u64 {
    return sizeOf(this.node);
  }
}

/** Visits a subtree, and returns its number of nodes. */
function sizeOf(node: u64): u64 {
  work(node);
  return node < firstLeaf ? 1 + sizeOfSiblings(node * branching + 1, branching) : 1;
}

/** Forks them all before it joins any. The recursion holds the handles. */
function sizeOfSiblings(first: u64, count: u32): u64 {
  if (count == 0) return 0;
  forks.args.node = first;
  const handle = forks.fork();
  return sizeOfSiblings(first + 1, count - 1) + forks.join(handle);
}


@unmanaged
class SpawnedNode {
  node: u64;

  run(): void {
    const node = this.node;
    work(node);
    if (node >= firstLeaf) return;
    for (let i: u32 = 1; i <= branching; i++) tasks.spawn().node = node * branching + i;
  }
}

export function syn(block: Block): void {
  const pool = block.createPool();
  branching = <u32>block.parameter(SynParameter.Branching);
  firstLeaf = <u64>block.parameter(SynParameter.FirstLeaf);
  taskTime = block.parameter(SynParameter.TaskTime);
  variance = block.parameter(SynParameter.Variance);
  visited = checksum = 0;
  busyTime = 0;

  if (<i32>block.parameter(SynParameter.Model) == SynModel.Nested) {
    forks = pool.defineFunction<ForkedNode, u64>();
    const nodes = pool.run<u64>((): u64 => sizeOf(0));
    block.setResult(SynResult.Nodes, myPe == 0 ? <f64>nodes : 0);
  } else {
    tasks = pool.define<SpawnedNode>();
    if (myPe == 0) tasks.spawn().node = 0;
    pool.process();
    block.setResult(SynResult.Nodes, <f64>visited);
  }
  block.setResult(SynResult.BusyTime, busyTime);
  block.setResult(SynResult.Checksum, checksum);
  pool.free();
}
