import {
  type ArrayType,
  checkLength,
  checkSameType,
  type Element,
  newArray,
  type TypedArray,
  typeOfConstructor,
} from '../core/elements.js';
import { type Pe, peOf } from '../core/pe.js';
import type { Region } from '../core/registry.js';
import { listed } from '../core/strides.js';
import { PgasError } from '../errors.js';
import type { Shmem } from '../shmem/shmem.js';
import { planHalo } from './halo.js';
import {
  type Box,
  type DistributionOptions,
  type Index,
  Layout,
  type Pair,
  type PerAxis,
  type Shape,
  type Share,
  volumeOf,
} from './layout.js';
import { checkSameCall, Lifetime } from './lifetime.js';
import { checkIndices, type Indices, type Scattered, sortByOwner } from './scattered.js';
import { getTile, type MoveTile, putTile, tileAdder } from './tiles.js';

/** The indices of an array whose shape has type `S`. */
type IndexOf<S extends Shape> = S extends number
  ? number
  : S extends Pair
    ? Pair
    : PerAxis<S, number>;

/**
 * An array of one to four dimensions, dealt to the PEs. Creating one is collective, and it starts
 * zeroed. A patch runs from `start` up to but not including `end`, and its data is a typed array
 * in row-major order. Each operation is complete when it returns.
 *
 * @example
 * const matrix = new DistributedArray(shmem, Float64Array, [100, 100], { distribution: 'cyclic' });
 * matrix.accumulate([0, 0], [2, 2], Float64Array.of(1, 2, 3, 4));
 * shmem.barrierAll();
 * const firstRow = matrix.get([0, 0], [1, 100]);
 */
export class DistributedArray<A extends TypedArray, S extends Shape = Index> {
  readonly shape: IndexOf<S>;
  /** This PE's elements, in row-major order. Writes to it are writes to the array. With a halo, use `padded`. */
  declare readonly local: A;
  readonly localShape: IndexOf<S>;
  /** The index, in the whole array, of this PE's first element. */
  readonly localStart: IndexOf<S>;
  /** This PE's elements with their halo, in row-major order. Without a halo, it is `local`. */
  readonly padded: A;
  /** `localShape`, plus the halo's width at both ends of each axis. */
  readonly paddedShape: IndexOf<S>;
  readonly #shmem: Shmem;
  readonly #pe: Pe;
  readonly #lifetime = new Lifetime('DistributedArray');
  readonly #layout: Layout;
  /** As long as the largest padded block, which is PE 0's. */
  readonly #storage: A;
  readonly #region: Region;
  readonly #addTile: MoveTile;
  readonly #updateHalo: (() => void) | undefined;

  constructor(shmem: Shmem, Type: ArrayType<A>, shape: S, options: DistributionOptions<S> = {}) {
    const pe = (this.#pe = peOf(shmem));
    typeOfConstructor(Type);
    const layout = (this.#layout = new Layout(shape, options, shmem.nPes));
    const { axes } = layout;
    checkSameCall(shmem, `new DistributedArray(${Type.name}, ${JSON.stringify(axes)})`);

    this.#shmem = shmem;
    this.#storage = this.#lifetime.alloc(shmem, Type, volumeOf(layout.paddedShape(0)));
    this.#region = pe.registry.cached(this.#storage);
    const lock = this.#lifetime.alloc(shmem, Int32Array, 1);
    this.#addTile = tileAdder(pe.registry.cached(lock).address);
    const first = layout.position(pe.rank).map((part, d) => axes[d].toGlobal(part, 0));
    this.shape = this.#index(axes.map(({ length }) => length));
    this.localShape = this.#index(layout.localShape(pe.rank));
    this.localStart = this.#index(first.map((index, d) => Math.min(index, axes[d].length)));
    this.paddedShape = this.#index([...layout.paddedShape(pe.rank)]);
    this.padded = this.#storage.subarray(0, volumeOf(layout.paddedShape(pe.rank))) as A;
    if (axes.some(({ ghost }) => ghost > 0)) {
      this.#updateHalo = planHalo(shmem, layout, this.#storage, this.#lifetime);
      Object.defineProperty(this, 'local', { get: refuseLocal });
    } else {
      this.local = this.padded;
    }
  }

  /** The PE that holds an element. */
  owner(index: IndexOf<S>): number {
    return this.#live.locate(index).pe;
  }

  getValue(index: IndexOf<S>): Element<A> {
    const { pe, offset } = this.#live.locate(index);
    return this.#shmem.getValue(this.#storage, offset, pe);
  }

  putValue(index: IndexOf<S>, value: Element<A>): void {
    const { pe, offset } = this.#live.locate(index);
    this.#shmem.putValue(this.#storage, offset, value, pe);
    this.#shmem.quiet();
  }

  /** Returns a copy of a patch, in `dest` if that is given. */
  get(start: IndexOf<S>, end: IndexOf<S>, dest?: A): A {
    const patch = this.#live.patch(start, end);
    const length = volumeOf(patch.size);
    if (dest === undefined) return this.#fill(this.#create(length), patch);
    if (!this.#isInStorage(this.#check('dest', dest, length))) return this.#fill(dest, patch);
    dest.set(this.#fill(this.#create(length), patch) as never);
    return dest;
  }

  /** Overwrites a patch. */
  put(start: IndexOf<S>, end: IndexOf<S>, source: A): void {
    this.#write(this.#live.patch(start, end), source, putTile);
  }

  /** Adds `source` to a patch. Each element's sum is atomic against other accumulates. */
  accumulate(start: IndexOf<S>, end: IndexOf<S>, source: A): void {
    this.#write(this.#live.patch(start, end), source, this.#addTile);
  }

  /** Returns the elements at these row-major indices, in `dest` if that is given. */
  gather(indices: Indices, dest?: A): A {
    const scattered = this.#sort(indices, 'dest', dest);
    const { places } = scattered;
    const sorted = this.#create(places.length);
    this.#moveSorted(scattered, sorted, getTile);
    dest ??= this.#create(places.length);
    for (let k = 0; k < places.length; k++) dest[k] = sorted[places[k]];
    return dest;
  }

  /** Writes `source[k]` to the element at the row-major index `indices[k]`. */
  scatter(indices: Indices, source: A): void {
    this.#scatter(indices, source, putTile);
  }

  /** Like `scatter`, but it adds, as `accumulate` does. An index may come many times. */
  scatterAdd(indices: Indices, source: A): void {
    this.#scatter(indices, source, this.#addTile);
  }

  /** Collective. Fills the halo of `padded`, corners included. It waits only for this PE's neighbours. */
  updateGhosts(): void {
    this.#lifetime.check();
    this.#pe.core.checkCollectiveAllowed();
    this.#updateHalo?.();
  }

  /** For each of this PE's elements, in order: its offset in `padded`, and its index in the whole array. */
  *localIndices(): Generator<[offset: number, index: IndexOf<S>], void> {
    const { axes } = this.#live;
    const { rank } = this.#pe;
    const position = this.#layout.position(rank);
    const [shape, padded] = [this.#layout.localShape(rank), this.#layout.paddedShape(rank)];
    const local = shape.map(() => 0);
    for (let left = volumeOf(shape); left > 0; left--) {
      const offset = local.reduce((outer, i, d) => outer * padded[d] + axes[d].ghost + i, 0);
      yield [offset, this.#index(local.map((i, d) => axes[d].toGlobal(position[d], i)))];
      for (let d = shape.length - 1; d >= 0 && ++local[d] === shape[d]; d--) local[d] = 0;
    }
  }

  /** Collective. Returns the array's memory to the heap; `local` and `padded` must not be used again. */
  free(): void {
    this.#lifetime.end();
  }

  get #live(): Layout {
    this.#lifetime.check();
    return this.#layout;
  }

  #index(index: number[]): IndexOf<S> {
    return this.#layout.toIndex(index) as IndexOf<S>;
  }

  #create(length: number): A {
    return newArray(this.#region.type, length) as A;
  }

  /** Returns the array's address, unless it is private. */
  #check(name: 'dest' | 'source', array: A, needed: number): number | undefined {
    const { type, length, address } = this.#pe.registry.local(array);
    if (name === 'dest') checkSameType(type, this.#region.type);
    else checkSameType(this.#region.type, type);
    checkLength(name, length, needed);
    return address;
  }

  /** On any PE of this memory. A patch's data that lies there could overlap the patch. */
  #isInStorage(address: number | undefined): boolean {
    if (address === undefined) return false;
    const { segmentBytes } = this.#pe.plan;
    const distance = (address >>> 0) - (this.#region.address >>> 0);
    return distance - Math.floor(distance / segmentBytes) * segmentBytes < this.#region.bytes;
  }

  #moveShare(share: Share, data: A, move: MoveTile): void {
    const { address, size } = this.#region;
    move(this.#pe, this.#layout.rowsOf(share, address, size), data, share.pe);
  }

  /** The part of a patch's data that is `share`, if it is in one piece. */
  #pieceOf(data: A, patch: Box, share: Share): A | undefined {
    const length = volumeOf(share.size);
    if (length === data.length) return data;
    const start = this.#layout.startIn(patch, share);
    return start < 0 ? undefined : (data.subarray(start, start + length) as A);
  }

  #fill(dest: A, patch: Box): A {
    const packed: [Share, A][] = [];
    for (const share of this.#layout.shares(patch)) {
      const piece = this.#pieceOf(dest, patch, share);
      const data = piece ?? this.#create(volumeOf(share.size));
      this.#moveShare(share, data, getTile);
      if (!piece) packed.push([share, data]);
    }
    this.#shmem.quiet();
    for (const [share, data] of packed) {
      this.#layout.forEachRun(patch, share, (from, to, length) =>
        copy(dest, to, data, from, length),
      );
    }
    return dest;
  }

  #write(patch: Box, source: A, move: MoveTile): void {
    const address = this.#check('source', source, volumeOf(patch.size));
    if (this.#isInStorage(address)) source = source.slice() as A;
    for (const share of this.#layout.shares(patch)) {
      const data = this.#pieceOf(source, patch, share) ?? this.#pack(source, patch, share);
      this.#moveShare(share, data, move);
    }
    this.#shmem.quiet();
  }

  #pack(source: A, patch: Box, share: Share): A {
    const data = this.#create(volumeOf(share.size));
    this.#layout.forEachRun(patch, share, (to, from, length) =>
      copy(data, to, source, from, length),
    );
    return data;
  }

  #sort(indices: Indices, name: 'dest' | 'source', data: A | undefined): Scattered {
    const layout = this.#live;
    checkIndices(indices);
    if (name === 'source' || data !== undefined) this.#check(name, data!, indices.length);
    return sortByOwner(layout, indices, this.#region.size);
  }

  #scatter(indices: Indices, source: A, move: MoveTile): void {
    const scattered = this.#sort(indices, 'source', source);
    const { places } = scattered;
    const sorted = this.#create(places.length);
    for (let k = 0; k < places.length; k++) sorted[places[k]] = source[k];
    this.#moveSorted(scattered, sorted, move);
  }

  #moveSorted({ offsets, ends }: Scattered, sorted: A, move: MoveTile): void {
    const { address, size } = this.#region;
    for (let pe = 0, start = 0; pe < ends.length; start = ends[pe++]) {
      if (start === ends[pe]) continue;
      const rows = listed(address, size, offsets.subarray(start, ends[pe]));
      move(this.#pe, rows, sorted.subarray(start, ends[pe]), pe);
    }
    this.#shmem.quiet();
  }
}

function refuseLocal(): never {
  throw new PgasError(
    'BAD_ARGUMENT',
    'an array with a halo has no `local`, since the halo lies between its rows. Use `padded`',
  );
}

/** Below this, making a subarray costs more than a loop. */
const LONG_RUN = 32;

function copy(
  dest: TypedArray,
  to: number,
  source: TypedArray,
  from: number,
  length: number,
): void {
  if (length >= LONG_RUN) dest.set(source.subarray(from, from + length) as never, to);
  else for (let i = 0; i < length; i++) dest[to + i] = source[from + i];
}
