// What the built-in workloads and their TypeScript drivers must agree on.

/**
 * SHA-1 works on columns of 32-bit words: word k of a message or hash is at `k * ROW`, and the
 * next lane's is 4 bytes on.
 */
export const ROW = 320;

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
