// UTS on a device. A task is a node, as in assembly/workloads/uts/search.ts. An invocation searches
// below it, depth first, for a fixed number of hashes, and spawns what is left on its stack. It hashes
// the last child first, so a node that is half done is just a node with fewer children.

import { TreeShape, TreeType } from '../../../assembly/workloads/abi.js';
import { each } from '../../gpu/wgsl.js';
import type { Tree } from './uts-trees.js';

/** The nodes that an invocation holds, and so the most that it spawns. */
export const STACK = 8;
/** Enough to hide the cost of moving a task, and few enough that invocations end together. */
const HASHES_PER_TASK = 64;
const MOST_ROWS = 1024;

/** The words of a task's result. */
export const enum Tally {
  Nodes,
  Leaves,
  /** Nodes whose last child it hashed. */
  Parents,
  Depth,
  /** Not zero if it met a node that is too deep for the table. */
  TooDeep,
  Checksum,
  Words = Checksum + 5,
}

const rotate = (word: string, bits: number): string =>
  `((${word} << ${bits}) | (${word} >> ${32 - bits}))`;

const INITIAL = ['0x67452301u', '0xefcdab89u', '0x98badcfeu', '0x10325476u', '0xc3d2e1f0u'];
const ADDENDS = ['0x5a827999u', '0x6ed9eba1u', '0x8f1bbcdcu', '0xca62c1d6u'];

/** One round of SHA-1. The five variables change their roles, so that no value has to move. */
function round(t: number): string {
  const [a, b, c, d, e] = [0, 1, 2, 3, 4].map((role) => `v${(role + 4 * t) % 5}`);
  const parity = `${b} ^ ${c} ^ ${d}`;
  const mixes = [
    `${d} ^ (${b} & (${c} ^ ${d}))`,
    parity,
    `(${b} & ${c}) | (${d} & (${b} | ${c}))`,
    parity,
  ];
  const stage = Math.floor(t / 20);
  const expand = `let x${t} = w${t - 3} ^ w${t - 8} ^ w${t - 14} ^ w${t - 16}; let w${t} = ${rotate(`x${t}`, 1)};`;
  return `${t < 16 ? '' : expand}
  ${e} += ${rotate(a, 5)} + (${mixes[stage]}) + ${ADDENDS[stage]} + w${t}; ${b} = ${rotate(b, 30)};`;
}

const MESSAGE = ['id[0]', 'id[1]', 'id[2]', 'id[3]', 'id[4]', 'index', '0x80000000u'];

/** Unrolled, which is over ten times as fast as a loop. */
const sha1 = (): string => /* wgsl */ `
fn hashChild(id: array<u32, 5>, index: u32) -> array<u32, 5> {
  ${each(16, (t) => `let w${t} = ${MESSAGE[t] ?? (t === 15 ? `${24 * 8}u` : '0u')};`, ' ')}
  ${each(5, (i) => `var v${i} = ${INITIAL[i]};`, ' ')}
  ${each(80, round, '\n  ')}
  return array(${each(5, (i) => `v${i} + ${INITIAL[i]}`)});
}`;

/** From this depth on, a node's children depend on its draw alone. */
function settledDepth({ t, a, d, f }: Tree): number {
  const geometric = { [TreeShape.Exponential]: Infinity, [TreeShape.Cyclic]: 5 * d + 1 }[a] ?? d;
  const depths = {
    [TreeType.Binomial]: 1,
    [TreeType.Geometric]: geometric,
    [TreeType.Hybrid]: f * d,
  };
  return Math.max(Math.ceil(depths[t as keyof typeof depths] ?? d), 1);
}

const drawMask = ({ original }: Tree): number => (original ? 0xffffffff : 0x7fffffff);

/**
 * WGSL has no doubles, so the CPU's own rule is tabulated. The table begins with a zero, and with where
 * each depth's row starts. A row has, for each run of draws, the last of them and their number of children.
 */
export function tabulate(
  tree: Tree,
  childCount: (depth: number, draw: number) => number,
): Uint32Array {
  const rows = Math.min(settledDepth(tree), MOST_ROWS);
  const table = new Array<number>(1 + rows).fill(0);
  for (let depth = 1; depth <= rows; depth++) {
    table[depth] = table.length;
    for (let first = 0; first <= drawMask(tree);) {
      // Under every rule, the count only rises or only falls with the draw.
      const children = childCount(depth, first);
      let [low, high] = [first, drawMask(tree)];
      while (low < high) {
        const middle = Math.ceil((low + high) / 2);
        if (childCount(depth, middle) === children) low = middle;
        else high = middle - 1;
      }
      table.push(low, children);
      first = low + 1;
    }
  }
  return Uint32Array.from(table);
}

export const utsWgsl = (tree: Tree): string => /* wgsl */ `
struct Node { id: array<u32, 5>, depth: u32, children: u32 }

const ROWS = ${Math.min(settledDepth(tree), MOST_ROWS)}u;
const DEEPEST = ${settledDepth(tree) > MOST_ROWS ? MOST_ROWS : 0xffffffff}u;

fn childCount(depth: u32, draw: u32) -> u32 {
  var at = constants[min(depth, ROWS)];
  while ((draw & ${drawMask(tree)}u) > constants[at]) { at += 2; }
  return constants[at + 1];
}
${sha1()}

fn run(id: array<u32, 5>, depth: u32, children: u32) -> array<u32, ${Tally.Words}> {
  var tally: array<u32, ${Tally.Words}>;
  var stack: array<Node, ${STACK - 1}>;
  var height = 0;
  var node = Node(id, depth, children);
  for (var left = ${Math.ceil(HASHES_PER_TASK / tree.g)}; left > 0 && node.children > 0 && height < ${STACK - 1}; left--) {
    if (node.depth >= DEEPEST) { tally[${Tally.TooDeep}] = 1; break; }
    node.children--;
    var child = Node(node.id, node.depth + 1, 0);
    // The zero keeps a compiler from seeing that each repeat gives the same.
    for (var repeats = ${tree.g}u; repeats > 0; repeats--) {
      child.id = hashChild(node.id, node.children | (child.id[0] & constants[0]));
    }
    child.children = childCount(child.depth, child.id[4]);

    tally[${Tally.Nodes}]++;
    tally[${Tally.Leaves}] += u32(child.children == 0);
    tally[${Tally.Parents}] += u32(node.children == 0);
    tally[${Tally.Depth}] = max(tally[${Tally.Depth}], child.depth);
    ${each(5, (i) => `tally[${Tally.Checksum + i}] ^= child.id[${i}];`, ' ')}

    if (child.children > 0) {
      if (node.children > 0) { stack[height] = node; height++; }
      node = child;
    } else if (node.children == 0 && height > 0) {
      height--;
      node = stack[height];
    }
  }
  for (var i = 0; i < height; i++) { spawn(stack[i].id, stack[i].depth, stack[i].children); }
  if (node.children > 0) { spawn(node.id, node.depth, node.children); }
  return tally;
}`;
