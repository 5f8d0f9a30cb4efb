// UTS as plainly as it can be written, on an independent SHA-1.

import { sha1 } from '@noble/hashes/legacy.js';

function withWord(prefix, word) {
  const bytes = Buffer.alloc(prefix.length + 4);
  bytes.set(prefix);
  bytes.writeUInt32BE(word >>> 0, prefix.length);
  return bytes;
}

function expectedChildren({ a, b, d }, k) {
  if (k === 0) return b;
  if (a === 0) return b * (1 - k / d);
  if (a === 1) return k === 1 ? b : b * k ** (-Math.log(b) / Math.log(d));
  if (a === 2) return k > 5 * d ? 0 : b ** Math.sin((2 * Math.PI * k) / d);
  return k < d ? b : 0;
}

function childCount(tree, id, depth) {
  const draw = Buffer.from(id).readUInt32BE(16);
  const u = tree.original ? draw / 2 ** 32 : (draw & 0x7fffffff) / 2 ** 31;
  if (tree.t === 3) return depth < tree.d ? Math.floor(tree.b) : 0;
  if (tree.t === 0 && depth === 0) return Math.floor(tree.b);
  if (tree.t === 1 || (tree.t === 2 && depth < tree.f * tree.d)) {
    const p = 1 / (1 + expectedChildren(tree, depth));
    return Math.min(Math.floor(Math.log(1 - u) / Math.log(1 - p)), 100);
  }
  return u < tree.q ? Math.min(tree.m, 100) : 0;
}

/** Returns null if the tree has more than `most` nodes. */
export function referenceUts(tree, most = Infinity) {
  const seed = withWord(new Uint8Array(16), tree.r);
  const pending = [[tree.original ? seed : sha1(seed), 0]];
  const checksum = Buffer.alloc(20);
  const counts = { nodes: 0, depth: 0, leaves: 0 };
  while (pending.length > 0) {
    if (++counts.nodes + pending.length > most) return null;
    const [id, depth] = pending.pop();
    id.forEach((byte, i) => (checksum[i] ^= byte));
    counts.depth = Math.max(counts.depth, depth);
    const children = childCount(tree, id, depth);
    if (!(children > 0)) counts.leaves++;
    for (let i = 0; i < children; i++) pending.push([sha1(withWord(id, i)), depth + 1]);
  }
  return { ...counts, checksum: checksum.toString('hex') };
}
