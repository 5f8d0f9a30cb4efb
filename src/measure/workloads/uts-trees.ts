// UTS trees: their flags, and the named ones with their known values.

import { checkInteger, checkReal } from '../../checks.js';
import { PgasError, show } from '../../errors.js';

/** A tree, by the letters of UTS's flags. */
export interface Tree {
  /** Type: 0 binomial, 1 geometric, 2 hybrid, 3 balanced. */
  t: number;
  /** The root's branching factor. */
  b: number;
  /** The root's seed. */
  r: number;
  /** Geometric shape: 0 linear, 1 exponential, 2 cyclic, 3 fixed. */
  a: number;
  /** The depth that the shape refers to. */
  d: number;
  /** The probability that a binomial node has children. */
  q: number;
  /** How many it then has. */
  m: number;
  /** The fraction of `d` at which a hybrid tree turns binomial. */
  f: number;
  /** How many times each hash is computed. */
  g: number;
  /** The rules of the 2003 report: the seed is the root's id, and draws have 32 bits. */
  original: boolean;
}

export interface TreeCounts {
  nodes: number;
  depth: number;
  leaves: number;
  /** The XOR of all node ids, in hex. */
  checksum: string;
}

export const DEFAULT_TREE: Tree = {
  t: 1,
  b: 4,
  r: 0,
  a: 0,
  d: 6,
  q: 0.234375,
  m: 4,
  f: 0.5,
  g: 1,
  original: false,
};

/**
 * Sizes, depths and leaf counts are those published with UTS 2.1 (UNC, Ohio State, Maryland) and in
 * Prins et al., "UPC Implementation of an Unbalanced Tree Search Benchmark", 2003. The checksums
 * come from an independent C program that reproduces those counts.
 */
export const NAMED_TREES: Record<string, { flags: Partial<Tree>; known: Partial<TreeCounts> }> = {
  T1: {
    flags: { t: 1, a: 3, d: 10, b: 4, r: 19 },
    known: {
      nodes: 4_130_071,
      depth: 10,
      leaves: 3_305_118,
      checksum: '281a25b2c83e6b6f41726fbd74689be3c684ea2d',
    },
  },
  T2: {
    flags: { t: 1, a: 2, d: 16, b: 6, r: 502 },
    known: {
      nodes: 4_117_769,
      depth: 81,
      leaves: 2_342_762,
      checksum: '17323a9310af664c91bd0e055f6ff645ec18b2cd',
    },
  },
  T3: {
    flags: { t: 0, b: 2000, q: 0.124875, m: 8, r: 42 },
    known: {
      nodes: 4_112_897,
      depth: 1_572,
      leaves: 3_599_034,
      checksum: 'c9e20dc121f0ec4f50c9e648824007d5e32aebc1',
    },
  },
  T4: {
    flags: { t: 2, a: 0, d: 16, b: 6, r: 1, q: 0.234375, m: 4 },
    known: {
      nodes: 4_132_453,
      depth: 134,
      leaves: 3_108_986,
      checksum: '22be24a4bd93c87c25d4ddf8b3af1c736d3cd658',
    },
  },
  T5: {
    flags: { t: 1, a: 0, d: 20, b: 4, r: 34 },
    known: {
      nodes: 4_147_582,
      depth: 20,
      leaves: 2_181_318,
      checksum: '8b75418e4e19c90e409a9c529a63d4936d90eb75',
    },
  },
  T1L: {
    flags: { t: 1, a: 3, d: 13, b: 4, r: 29 },
    known: {
      nodes: 102_181_082,
      depth: 13,
      leaves: 81_746_377,
      checksum: '2ed84f111de327376928b847869179686be96b40',
    },
  },
  T2L: {
    flags: { t: 1, a: 2, d: 23, b: 7, r: 220 },
    known: {
      nodes: 96_793_510,
      depth: 67,
      leaves: 53_791_152,
      checksum: 'bc2d586e215131c2f839f3d24cc8e69bbbc33b4c',
    },
  },
  T3L: {
    flags: { t: 0, b: 2000, q: 0.200014, m: 5, r: 7 },
    known: {
      nodes: 111_345_631,
      depth: 17_844,
      leaves: 89_076_904,
      checksum: '1dbc9610c09f818bbdafd33a5225ca2a255f3836',
    },
  },
  T1XL: {
    flags: { t: 1, a: 3, d: 15, b: 4, r: 29 },
    known: { nodes: 1_635_119_272, depth: 15, leaves: 1_308_100_063 },
  },
  T1XXL: { flags: { t: 1, a: 3, d: 15, b: 4, r: 19 }, known: { nodes: 4_230_646_601, depth: 15 } },
  T2XXL: {
    flags: { t: 0, b: 2000, q: 0.499999995, m: 2, r: 0 },
    known: { nodes: 10_612_052_303, depth: 216_370, leaves: 5_306_027_151 },
  },
  T3XXL: { flags: { t: 0, b: 2000, q: 0.499995, m: 2, r: 316 }, known: { nodes: 2_793_220_501 } },
  T1WL: {
    flags: { t: 1, a: 3, d: 18, b: 4, r: 19 },
    known: { nodes: 270_751_679_750, depth: 18, leaves: 216_601_257_283 },
  },
  T2WL: {
    flags: { t: 0, b: 2000, q: 0.4999999995, m: 2, r: 559 },
    known: { nodes: 295_393_891_003, depth: 1_021_239, leaves: 147_696_946_501 },
  },
  T3WL: {
    flags: { t: 0, b: 2000, q: 0.4999995, m: 2, r: 559 },
    known: { nodes: 157_063_495_159, depth: 758_577, leaves: 78_531_748_579 },
  },
  'T1-2003': {
    flags: { t: 0, b: 3200, r: 0, q: 0.234375, m: 4, original: true },
    known: { nodes: 50_045 },
  },
  'T2-2003': {
    flags: { t: 0, b: 3200, r: 0x101, q: 0.234375, m: 4, original: true },
    known: { nodes: 53_521 },
  },
  'T3-2003': {
    flags: { t: 0, b: 3200, r: 0, q: 0.124999, m: 8, original: true },
    known: { nodes: 5_529_089 },
  },
};

/** The named tree, or UTS's default one, with `flags` changed. */
export function parseTree(name: string | undefined, flags: Partial<Tree> = {}): Tree {
  const named = name === undefined ? {} : NAMED_TREES[name.toUpperCase()]?.flags;
  if (!named) {
    const names = Object.keys(NAMED_TREES).join(' ');
    throw new PgasError(
      'BAD_OPTION',
      `there is no tree ${show(name)}; the named trees are ${names}`,
    );
  }
  const tree = { ...DEFAULT_TREE, ...named, ...flags };
  const most = 2 ** 31 - 1;
  checkInteger('-t', tree.t, 0, 3, 'BAD_OPTION');
  checkInteger('-a', tree.a, 0, 3, 'BAD_OPTION');
  checkInteger('-r', tree.r, -(2 ** 31), 2 ** 32 - 1, 'BAD_OPTION');
  checkInteger('-d', tree.d, 0, most, 'BAD_OPTION');
  checkInteger('-m', tree.m, 0, most, 'BAD_OPTION');
  checkInteger('-g', tree.g, 1, most, 'BAD_OPTION');
  checkReal('-b', tree.b, 0, most);
  checkReal('-q', tree.q, 0, 1);
  checkReal('-f', tree.f, 0, most);
  if (tree.original && tree.t !== 0)
    throw new PgasError('BAD_OPTION', 'the 2003 trees are binomial: -t must be 0');
  return tree;
}

/** The name of the tree that these flags make, if it has one. Granularity changes no result. */
export function nameOf(tree: Tree): string | undefined {
  const keys = (Object.keys(tree) as (keyof Tree)[]).filter((key) => key !== 'g');
  return Object.keys(NAMED_TREES).find((name) => {
    const named = parseTree(name);
    return keys.every((key) => named[key] === tree[key]);
  });
}
