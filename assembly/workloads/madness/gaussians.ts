// The function to project: a sum of Gaussians, each of norm 1. A box is its corner and its side.

import { gaussianCentre, gaussianWidth } from '../abi';
import { addScaled, points, size } from './basis';
import { Doubles } from '../doubles';

/** This many widths from its centre, a Gaussian is below 2^-53 of its peak. */
const REACH: f64 = 8.6;
/** In a box of more widths than this, a peak could hide between the points. */
const WIDEST_BOX: f64 = 4;

let count: f64;
/** One Gaussian's values along x, y and z. */
let factors = changetype<Doubles>(0);

/** Collective. */
export function setUpGaussians(gaussians: f64): void {
  count = gaussians;
  factors = Doubles.create(3 * size);
}

/** Collective. */
export function tearDownGaussians(): void {
  factors.free();
}

/** Whether the box, or one next to it, has a peak too narrow for its samples to be trusted. */
export function mayHidePeak(x: f64, y: f64, z: f64, side: f64): bool {
  for (let index: f64 = 0; index < count; index++) {
    if (side > WIDEST_BOX * gaussianWidth(index) && gap(index, x, y, z, side) < side) return true;
  }
  return false;
}

/** Fills `cube` with the function at the box's points, scaled as if the box were the unit cube. */
export function sample(cube: Doubles, x: f64, y: f64, z: f64, side: f64): void {
  memory.fill(cube.address(0), 0, size * size * size * 8);
  for (let index: f64 = 0; index < count; index++) {
    if (gap(index, x, y, z, side) > REACH * gaussianWidth(index)) continue;
    sampleAxis(index, 0, x, side);
    sampleAxis(index, 1, y, side);
    sampleAxis(index, 2, z, side);
    addProduct(cube);
  }
}

/** From a Gaussian's centre to the box, along the axis where that is furthest. */
function gap(index: f64, x: f64, y: f64, z: f64, side: f64): f64 {
  const half = side / 2;
  const alongX = abs(x + half - gaussianCentre(index, 0));
  const alongY = abs(y + half - gaussianCentre(index, 1));
  const alongZ = abs(z + half - gaussianCentre(index, 2));
  return max(alongX, max(alongY, alongZ)) - half;
}

function sampleAxis(index: f64, axis: i32, start: f64, side: f64): void {
  const centre = gaussianCentre(index, axis);
  const width = gaussianWidth(index);
  const peak = sqrt(side / (width * sqrt(Math.PI)));
  for (let point = 0; point < size; point++) {
    const distance = (start + side * points.get(point) - centre) / width;
    factors.set(axis * size + point, peak * Math.exp(-0.5 * distance * distance));
  }
}

function addProduct(cube: Doubles): void {
  const n = size;
  let pair = cube.address(0);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < n; j++) {
      const factor = factors.get(i) * factors.get(n + j);
      for (let k = 0; k < n; k += 2, pair += 16) {
        v128.store(pair, addScaled(v128.load(pair), v128.load(factors.address(2 * n + k)), factor));
      }
    }
  }
}
