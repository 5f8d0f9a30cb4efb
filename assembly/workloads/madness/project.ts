// Adaptive projection on an octree, as MADNESS does it. Every box is a task.

import { myPe, reportProgress, spend, TaskClass } from '../../index';
import { MadnessParameter, MadnessResult } from '../abi';
import { Block } from '../block';
import { busy } from '../busy';
import { setUpBasis, size, tearDownBasis, transformAxis } from './basis';
import { Doubles } from '../doubles';
import { mayHidePeak, sample, setUpGaussians, tearDownGaussians } from './gaussians';

// On a simulated core. Both are assumed.
const BOX_NS: f64 = 100;
const MULTIPLY_ADD_NS: f64 = 0.25;

let boxes = changetype<TaskClass<Box>>(0);
let threshold: f64;
let boxMs: f64;
let coefficients = changetype<Doubles>(0);
let scratch = changetype<Doubles>(0);

let leaves: u64;
let deepest: u32;
let normSquared: f64;
/** The sum of the leaves' hashes, which tells one tree from another. */
let checksum: u32;

/** One of the 8^level boxes of its level. */
@unmanaged
class Box {
  level: u32;
  x: u32;
  y: u32;
  z: u32;

  run(): void {
    reportProgress(1);
    spend(BOX_NS);
    busy(boxMs);
    const side = 1 / <f64>((<u64>1) << this.level);
    const x = side * this.x;
    const y = side * this.y;
    const z = side * this.z;
    if (mayHidePeak(x, y, z, side)) return this.split();

    sample(scratch, x, y, z, side);
    transformAxis(coefficients, scratch);
    transformAxis(scratch, coefficients);
    transformAxis(coefficients, scratch);
    spend(MULTIPLY_ADD_NS * 3 * size * size * size * size);
    const scaling = takeScaling();
    if (sumOfSquares(0, size * size * size) > threshold * threshold) return this.split();

    leaves++;
    deepest = max(deepest, this.level);
    normSquared += scaling;
    checksum += mix(mix(mix(mix(1, this.level), this.x), this.y), this.z);
  }

  split(): void {
    for (let octant: u32 = 0; octant < 8; octant++) {
      const child = boxes.spawn();
      child.level = this.level + 1;
      child.x = 2 * this.x + (octant & 1);
      child.y = 2 * this.y + ((octant >> 1) & 1);
      child.z = 2 * this.z + (octant >> 2);
    }
  }
}

/**
 * Returns the squared norm of the scaling coefficients, and clears them to leave the details.
 * Subtracting one norm from the other would lose small details to rounding.
 */
function takeScaling(): f64 {
  const order = size / 2;
  let sum: f64 = 0;
  for (let i = 0; i < order; i++) {
    for (let j = 0; j < order; j++) {
      const first = (i * size + j) * size;
      sum += sumOfSquares(first, order);
      for (let k = 0; k < order; k++) coefficients.set(first + k, 0);
    }
  }
  return sum;
}

function sumOfSquares(first: i32, count: i32): f64 {
  let sum: f64 = 0;
  for (let i = first; i < first + count; i++) sum += coefficients.get(i) * coefficients.get(i);
  return sum;
}

function mix(hash: u32, value: u32): u32 {
  const product = (hash + value) * 0x9e3779b1;
  return product ^ (product >>> 15);
}

export function madness(block: Block): void {
  const pool = block.createPool();
  boxes = pool.define<Box>();
  threshold = block.parameter(MadnessParameter.Threshold);
  boxMs = block.parameter(MadnessParameter.BoxMs);
  setUpBasis(<i32>block.parameter(MadnessParameter.Order));
  setUpGaussians(block.parameter(MadnessParameter.Gaussians));
  coefficients = Doubles.create(size * size * size);
  scratch = Doubles.create(size * size * size);
  leaves = deepest = checksum = 0;
  normSquared = 0;

  if (myPe == 0) {
    const root = boxes.spawn();
    root.level = root.x = root.y = root.z = 0;
  }
  pool.process();

  block.setResult(MadnessResult.Leaves, <f64>leaves);
  block.setResult(MadnessResult.Depth, deepest);
  block.setResult(MadnessResult.NormSquared, normSquared);
  block.setResult(MadnessResult.Checksum, checksum);
  scratch.free();
  coefficients.free();
  tearDownGaussians();
  tearDownBasis();
  pool.free();
}
