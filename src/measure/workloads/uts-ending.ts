// Refuses the UTS trees that are certain not to end.
//
// That takes binomial nodes that always have children. Any other tree can die out, however much it
// is expected to grow, and one that does keep growing fills the heap, which stops the run.

import { createHash } from 'node:crypto';
import { expectedChildren, MAX_CHILDREN, TreeType } from '../../../assembly/workloads/abi.js';
import { PgasError } from '../../errors.js';
import type { Tree } from './uts-trees.js';

/** A fraction of a second's work. */
const MOST_HASHES = 50_000;

function hash(prefix: Uint8Array, word: number): Buffer {
  const suffix = Buffer.alloc(4);
  suffix.writeUInt32BE(word >>> 0);
  return createHash('sha1').update(prefix).update(suffix).digest();
}

/** As in assembly/workloads/uts/tree.ts, which can run only on a PE. */
function geometricChildren({ a, b, d }: Tree, id: Buffer, depth: number): number {
  const denominator = Math.log(1 - 1 / (1 + expectedChildren(a, b, d, depth)));
  const draw = (id.readUInt32BE(16) & 0x7fffffff) / 2 ** 31;
  return denominator < 0 ? Math.min(Math.floor(Math.log(1 - draw) / denominator), MAX_CHILDREN) : 0;
}

/** Whether a short depth-first search of a hybrid tree gets to where it turns binomial. */
function turnsBinomial(tree: Tree): boolean {
  const pending: [parent: Uint8Array, index: number, depth: number][] = [
    [new Uint8Array(16), tree.r, 0],
  ];
  for (let hashes = 0; hashes < MOST_HASHES; hashes++) {
    const next = pending.pop();
    if (!next) break;
    const [parent, index, depth] = next;
    if (depth >= tree.f * tree.d) return true;
    const id = hash(parent, index);
    for (let i = geometricChildren(tree, id, depth); i > 0; i--)
      pending.push([id, i - 1, depth + 1]);
  }
  return false;
}

export function checkEnds(tree: Tree): void {
  const { b, q, m, original } = tree;
  const type: TreeType = tree.t;
  const largestDraw = 1 - 2 ** (original ? -32 : -31);
  if (m === 0 || q <= largestDraw) return;
  if (type === TreeType.Binomial ? b >= 1 : type === TreeType.Hybrid && turnsBinomial(tree)) {
    throw new PgasError(
      'BAD_OPTION',
      `the tree cannot end: with -q ${q} and -m ${m}, every binomial node has children; lower -q`,
    );
  }
}
