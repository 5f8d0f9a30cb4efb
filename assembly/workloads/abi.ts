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
export const FIRST_PARAMETER = 16;
export const FIRST_RESULT = 32;
export const BLOCK_WORDS = 48;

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

export const enum MadnessParameter {
  Gaussians,
  Order,
  Threshold,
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
