// The exchange of halos. A PE packs all that a neighbour needs of its block, faces and corners alike,
// and sends it with one put-with-signal. When as many signals have come, it unpacks its own inbox.
//
// A PE needs elements of another exactly if that one needs some of its own. So each waits for every PE
// that it writes to, and none can get two updates ahead of a neighbour. Two inboxes take turns.

import { ARRAY_TYPES, newArray, type TypedArray } from '../core/elements.js';
import { peOf } from '../core/pe.js';
import type { Strided } from '../core/strides.js';
import type { Shmem } from '../shmem/shmem.js';
import type { Axis } from './axis.js';
import { combinations, type Layout, type Share, volumeOf } from './layout.js';
import type { Lifetime } from './lifetime.js';
import { copyRows } from './tiles.js';

/** Local indices along one axis, whose elements lie side by side on the owner `part`, from `source` on. */
interface Stretch {
  start: number;
  length: number;
  part: number;
  source: number;
  isHalo: boolean;
}

/** Cuts up `part`'s indices and their halo. A wide halo can cross many blocks, and wrap many times. */
function stretchesOf(axis: Axis, part: number): Stretch[] {
  const { ghost, length } = axis;
  const own = axis.count(part);
  if (own === 0) return [];
  const stretches = [{ start: 0, length: own, part, source: 0, isHalo: false }];
  const first = axis.toGlobal(part, 0);
  const [least, most] = axis.periodic ? [-Infinity, Infinity] : [-first, length - first];
  for (const [from, to] of [
    [Math.max(-ghost, least), 0],
    [own, Math.min(own + ghost, most)],
  ]) {
    for (let start = from; start < to;) {
      const index = (((first + start) % length) + length) % length;
      const owner = axis.owner(index);
      const source = axis.toLocal(index);
      const count = Math.min(axis.count(owner) - source, to - start);
      stretches.push({ start, length: count, part: owner, source, isHalo: true });
      start += count;
    }
  }
  return stretches;
}

/** A box of one PE's halo, the box that it copies, and where its elements lie in the inbox. */
interface Piece {
  dest: Share;
  source: Share;
  at: number;
  length: number;
}

/** The pieces from one source lie together. */
function piecesOf(layout: Layout, pe: number): Piece[] {
  const stretches = layout.position(pe).map((part, d) => stretchesOf(layout.axes[d], part));
  const pieces = combinations(stretches)
    .filter((box) => box.some(({ isHalo }) => isHalo))
    .map((box): Piece => {
      const size = box.map(({ length }) => length);
      const owner = layout.rankAt(box.map(({ part }) => part));
      return {
        dest: { pe, start: box.map(({ start }) => start), size },
        source: { pe: owner, start: box.map(({ source }) => source), size },
        at: 0,
        length: volumeOf(size),
      };
    })
    .sort((a, b) => a.source.pe - b.source.pe);
  for (let i = 1; i < pieces.length; i++) pieces[i].at = pieces[i - 1].at + pieces[i - 1].length;
  return pieces;
}

type Copy = [rows: Strided, packed: TypedArray];

interface Message {
  neighbour: number;
  data: TypedArray;
  packing: Copy[];
  /** By turn. */
  dests: TypedArray[];
}

/** Collective. Returns the update, for the block `padded`. */
export function planHalo(
  shmem: Shmem,
  layout: Layout,
  padded: TypedArray,
  lifetime: Lifetime,
): () => void {
  const pe = peOf(shmem);
  const { type, address, size } = pe.registry.cached(padded);
  // PE 0 has the largest block, and so the largest halo.
  const capacity = volumeOf(layout.paddedShape(0)) - volumeOf(layout.localShape(0));
  const inboxes = [0, 1].map(() => lifetime.alloc(shmem, ARRAY_TYPES[type], capacity));
  const arrivals = lifetime.alloc(shmem, Int32Array, 2);
  const copyOf = (share: Share, packed: TypedArray, at: number): Copy => [
    layout.rowsOf(share, address, size),
    packed.subarray(at, at + volumeOf(share.size)),
  ];

  const mine = piecesOf(layout, pe.rank);
  const unpacking = inboxes.map((inbox) => mine.map(({ dest, at }) => copyOf(dest, inbox, at)));
  const messages = [...new Set(mine.map(({ source }) => source.pe))].map((neighbour): Message => {
    const pieces = piecesOf(layout, neighbour).filter(({ source }) => source.pe === pe.rank);
    const start = pieces[0].at;
    const data = newArray(
      type,
      pieces.reduce((sum, { length }) => sum + length, 0),
    );
    return {
      neighbour,
      data,
      packing: pieces.map(({ source, at }) => copyOf(source, data, at - start)),
      dests: inboxes.map((inbox) => inbox.subarray(start, start + data.length)),
    };
  });

  let turn = 0;
  return () => {
    for (const { neighbour, data, packing, dests } of messages) {
      for (const [rows, packed] of packing) copyRows(pe, rows, packed, pe.rank, 'pack');
      shmem.putSignal(dests[turn], data, arrivals, turn, 1, 'add', neighbour);
    }
    pe.core.waitForGhosts(pe.registry.cached(arrivals).at(turn), messages.length);
    // No neighbour signals this word again until it has had this PE's next message.
    shmem.swap(arrivals, turn, 0, pe.rank);
    for (const [rows, packed] of unpacking[turn]) copyRows(pe, rows, packed, pe.rank, 'unpack');
    turn ^= 1;
  };
}
