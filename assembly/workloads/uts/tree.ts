// How many children a UTS node has. docs/reference/uts.md gives the rules.

import { alloc, free } from '../../index';
import { Address } from '../../layout';
import { expectedChildren, MAX_CHILDREN, TreeShape, TreeType, UtsParameter } from '../abi';
import { Block } from '../block';

const DRAWS = 2147483648.0;

let type: TreeType;
let shape: TreeShape;
let branching: f64;
let depthScale: f64;
export let drawMask: u32;
/** Nodes above this depth follow the geometric rule. */
let geometricDepth: u32;
/** A binomial node has `binomialChildren` if its draw is below this. */
let binomialBound: u64;
let binomialChildren: u32;
/** Below the geometric depth, only draws from 0 to this can give children. */
let fertileSpan: u32;

// The geometric rule costs a logarithm a node. Instead, each depth gets a row of the draws at which
// the count steps up to 1, 2, ... STEPS children. They are found with the rule itself, so the counts
// are the same.
const STEPS = 16;
const CACHED_DEPTHS = 128;

/** A cache: a depth's row is its remainder by CACHED_DEPTHS. */
@unmanaged
class StepTable {

  @embedded(CACHED_DEPTHS * STEPS) steps: Address<i32>;
  /** Each row's ln(1 - p), for the draws beyond its last step. */
  @embedded(CACHED_DEPTHS) denominators: Address<f64>;
  /** The depth that each row holds now. */
  @embedded(CACHED_DEPTHS) depths: Address<u32>;
}

let table = changetype<StepTable>(0);

/** Collective. */
export function setUpTree(block: Block): void {
  type = <TreeType>block.parameter(UtsParameter.Type);
  shape = <TreeShape>block.parameter(UtsParameter.Shape);
  branching = block.parameter(UtsParameter.Branching);
  depthScale = block.parameter(UtsParameter.Depth);
  drawMask = block.parameter(UtsParameter.Original) ? 0xffffffff : 0x7fffffff;
  binomialBound = <u64>ceil(block.parameter(UtsParameter.Probability) * (<f64>drawMask + 1));
  fertileSpan = type == TreeType.Balanced ? drawMask : <u32>(max<u64>(binomialBound, 1) - 1);
  binomialChildren = min(<u32>block.parameter(UtsParameter.Children), <u32>MAX_CHILDREN);

  geometricDepth = type == TreeType.Geometric ? u32.MAX_VALUE : 0;
  if (type == TreeType.Hybrid) {
    geometricDepth = <u32>ceil(block.parameter(UtsParameter.Fraction) * depthScale);
  }

  table = changetype<StepTable>(alloc<u8>(offsetof<StepTable>()));
  memory.fill(table.depths, 0xff, CACHED_DEPTHS * 4);
}

/** Collective. */
export function tearDownTree(): void {
  free(changetype<usize>(table));
}

export function rootChildCount(draw: u32): u32 {
  return type == TreeType.Binomial ? <u32>branching : childCount(0, draw);
}


@inline
export function childCount(depth: u32, draw: u32): u32 {
  if (depth < geometricDepth) return geometricByTable(depth, draw & drawMask);
  if (type == TreeType.Balanced) return <f64>depth < depthScale ? <u32>branching : 0;
  return binomialChildren & -(<u32>(<u64>(draw & drawMask) < binomialBound));
}

/**
 * Stores the draws that can give children at `depth`: the least at `low`, and how far above it the
 * greatest lies at `span`. This form cannot express an empty range, so a
 * draw inside it may still give no children: `childCount` decides.
 */
@inline
export function storeFertileDraws(depth: u32, low: usize, span: usize): void {
  if (depth < geometricDepth) {
    const least = min(load<u32>(stepsAt(depth)) + 1, drawMask);
    store<u32>(low, least);
    store<u32>(span, drawMask - least);
  } else {
    store<u32>(low, 0);
    store<u32>(span, fertileSpan);
  }
}

/** The geometric rule. `denominator` is ln(1 - p). */
function geometric(denominator: f64, draw: u32): u32 {
  if (!(denominator < 0)) return 0;
  return min(<u32>(Math.log(1 - <f64>draw / DRAWS) / denominator), <u32>MAX_CHILDREN);
}


@inline
function stepsAt(depth: u32): usize {
  const row = depth % CACHED_DEPTHS;
  if (load<u32>(table.depths + row * 4) != depth) fillRow(row, depth);
  return table.steps + row * STEPS * 4;
}


@inline
function geometricByTable(depth: u32, draw: u32): u32 {
  const steps = stepsAt(depth);
  const draws = i32x4.splat(draw);
  const low = i16x8.narrow_i32x4_s(
    i32x4.gt_s(draws, v128.load(steps)),
    i32x4.gt_s(draws, v128.load(steps, 16)),
  );
  const high = i16x8.narrow_i32x4_s(
    i32x4.gt_s(draws, v128.load(steps, 32)),
    i32x4.gt_s(draws, v128.load(steps, 48)),
  );
  const count = popcnt(i8x16.bitmask(i8x16.narrow_i16x8_s(low, high)));
  if (count < STEPS) return count;
  return geometric(load<f64>(table.denominators + (depth % CACHED_DEPTHS) * 8), draw);
}

/** Stores, for each count, the largest draw that gives fewer children. */
function fillRow(row: u32, depth: u32): void {
  const denominator = Math.log(1 - 1 / (1 + expectedChildren(shape, branching, depthScale, depth)));
  for (let children: u32 = 1; children <= <u32>STEPS; children++) {
    // Inverting the rule lands within rounding of the step; the rule itself settles it.
    const estimate = denominator < 0 ? (1 - Math.exp(denominator * children)) * DRAWS : DRAWS;
    let last = <i32>estimate;
    while (last > 0 && geometric(denominator, last) >= children) last--;
    while (last < i32.MAX_VALUE && geometric(denominator, last + 1) < children) last++;
    store<i32>(table.steps + (row * STEPS + children - 1) * 4, last);
  }
  store<f64>(table.denominators + row * 8, denominator);
  store<u32>(table.depths + row * 4, depth);
}
