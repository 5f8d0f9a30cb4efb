// What the built-in workloads and their TypeScript drivers must agree on.

/**
 * SHA-1 works on columns of 32-bit words: word k of a message or hash is at `k * ROW`, and the
 * next lane's is 4 bytes on.
 */
export const ROW = 320;

// `hashSiblings` takes a group of parents, one in each lane: five rows of ids, then a row with the
// index of each one's first child. It writes five rows for each child of theirs.
export const GROUP_LANES = 8;
export const GROUP_ROW = 4 * GROUP_LANES;
/** With more than one child, the first index must be a multiple of this. */
export const MOST_SIBLINGS = 8;
/** Its work space: the message schedule, and a state. */
export const SHARED_BYTES = 85 * GROUP_ROW;

// A workload gets one block of f64 words: the pool's options, its parameters, room for results.
export const FIRST_PARAMETER = 32;
export const FIRST_RESULT = 48;
export const BLOCK_WORDS = 88;

export const enum TreeType {
  Binomial,
  Geometric,
  Hybrid,
  Balanced,
}

/** UTS gives no node but a binomial tree's root more children than this. */
export const MAX_CHILDREN = 100;

export const enum TreeShape {
  Linear,
  Exponential,
  Cyclic,
  Fixed,
}

/** As in C, where 1 to any power is 1. */
function power(base: number, exponent: number): number {
  return base === 1 ? 1 : Math.pow(base, exponent);
}

/** The mean number of children of a geometric node at `depth`. `b` and `d` are UTS's flags. */
export function expectedChildren(shape: TreeShape, b: number, d: number, depth: number): number {
  if (depth === 0) return b;
  if (shape === TreeShape.Linear) return b * (1 - depth / d);
  if (shape === TreeShape.Fixed) return depth < d ? b : 0;
  if (shape === TreeShape.Exponential) return b * power(depth, -Math.log(b) / Math.log(d));
  return depth > 5 * d ? 0 : power(b, Math.sin((2 * Math.PI * depth) / d));
}

export const enum UtsParameter {
  Type,
  Branching,
  Seed,
  Shape,
  Depth,
  Probability,
  Children,
  Fraction,
  Granularity,
  /** Non-zero for the trees of the 2003 report. */
  Original,
  /** What a simulation charges for a node that does not run inside a spawn, on top of its hash. */
  TaskNs,
}

export const enum UtsResult {
  Nodes,
  Leaves,
  Depth,
  /** The first of five words. */
  Checksum,
}

/** Times are in milliseconds. */
export const enum BpcParameter {
  Depth,
  Consumers,
  ConsumerTime,
  ProducerTime,
}

export const enum BpcResult {
  Producers,
  Consumers,
  Bounces,
  Checksum,
}

export const enum QueensParameter {
  Size,
  SerialRows,
}

export const enum QueensResult {
  Solutions,
}

export const enum FibParameter {
  N,
  CutOff,
}

export const enum FibResult {
  Value,
}

export const enum SynModel {
  Nested,
  Independent,
}

/** Times are in milliseconds. */
export const enum SynParameter {
  Branching,
  FirstLeaf,
  TaskTime,
  Variance,
  Model,
}

export const enum SynResult {
  Nodes,
  BusyTime,
  Checksum,
}

export const enum LuParameter {
  Tiles,
  Side,
  FilledTiles,
}

export const enum LuResult {
  FilledTiles,
  Checksum,
}

/** Which tiles of SparseLU's matrix are not zero: the pattern of the Barcelona OpenMP Tasks Suite. */
export function isTileGiven(i: number, j: number): boolean {
  return Math.abs(i - j) <= 1 || (i % 2 === 0 && j % 2 === 0 && Math.min(i, j) % 3 === 0);
}

/** An entry of such a tile. The diagonal dominates, so no pivoting is needed. */
export function luEntry(i: number, j: number, order: number): number {
  return i === j ? order : scatter(i * order + j, 2) - 0.5;
}

/** An entry's weight in the checksum. It is odd, so a change to any one bit shows. */
export function luWeight(i: number, j: number, order: number): number {
  return 2 * (i * order + j) + 1;
}

export const enum MadnessParameter {
  Gaussians,
  Order,
  Threshold,
  BoxMs,
}

export const enum MadnessResult {
  Leaves,
  Depth,
  NormSquared,
  Checksum,
}

/** Multiples of an irrational number, modulo 1, spread evenly and never repeat. */
function scatter(index: number, square: number): number {
  const multiple = (index + 1) * Math.sqrt(square);
  return multiple - Math.floor(multiple);
}

/** MADNESS's Gaussians keep 8 widths from the cube's faces, so that the norm has a closed form. */
export function gaussianCentre(index: number, axis: number): number {
  return 0.25 + 0.5 * scatter(index, axis === 0 ? 2 : axis === 1 ? 3 : 5);
}

/** The standard deviation: from 1/320 to 1/32. */
export function gaussianWidth(index: number): number {
  return 1 / (32 + 288 * scatter(index, 7));
}

export const enum BetweennessParameter {
  Scale,
  Seed,
  Grain,
  PollEdges,
}

export const enum BetweennessResult {
  // This PE's part.
  Sources,
  Checksum,
  /** Summed over all pairs: how many vertices lie inside a shortest path between them. */
  InnerVertices,
  // Of the whole graph.
  Edges,
  TotalScore,
  TopVertex,
  TopScore,
}

export const enum TspParameter {
  Cities,
  Seed,
  SerialCities,
}

export const enum TspResult {
  Length,
  Routes,
  /** On PE 0: the first of a word for each stop. */
  Tour,
}

export const MAX_CITIES = 32;

export const RANDOM_MODULUS = 0x7fffffff;

/** Park and Miller's generator. Doubles hold its products exactly, in both languages. */
export function nextRandom(state: number): number {
  return (state * 48271) % RANDOM_MODULUS;
}

/** Cities lie at random on a grid of 1,000 by 1,000. */
function cityCoordinate(seed: number, index: number): number {
  let state = nextRandom(seed);
  for (let i = index; i >= 0; i--) state = nextRandom(state);
  return state % 1000;
}

/** Rounded to the nearest integer, as in TSPLIB. */
export function cityDistance(seed: number, from: number, to: number): number {
  const dx = cityCoordinate(seed, 2 * from) - cityCoordinate(seed, 2 * to);
  const dy = cityCoordinate(seed, 2 * from + 1) - cityCoordinate(seed, 2 * to + 1);
  return Math.floor(Math.sqrt(dx * dx + dy * dy) + 0.5);
}
