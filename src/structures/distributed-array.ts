import { type Pe, peOf } from '../core/pe.js';
import {
  type ArrayType,
  checkLength,
  checkSameType,
  type Element,
  type TypedArray,
  typeOfConstructor,
} from '../core/elements.js';
import { contiguous, type Strided } from '../core/strides.js';
import type { Shmem } from '../shmem/shmem.js';
import {
  type DistributionOptions,
  type Index,
  Layout,
  type Pair,
  type Patch,
  type Share,
} from './layout.js';
import { checkSameCall, Lifetime } from './lifetime.js';
import { accumulateTile, getTile, putTile } from './tiles.js';

/** The indices of an array whose shape has type `S`. */
type IndexOf<S extends Index> = S extends number ? number : Pair;

/**
 * An array of one or two dimensions, dealt to the PEs. Creating one is collective, and it starts
 * zeroed. A patch runs from `start` up to but not including `end`, and its data is a typed array
 * in row-major order. Each operation is complete when it returns.
 *
 * @example
 * const matrix = new DistributedArray(shmem, Float64Array, [100, 100], { distribution: 'cyclic' });
 * matrix.accumulate([0, 0], [2, 2], Float64Array.of(1, 2, 3, 4));
 * shmem.barrierAll();
 * const firstRow = matrix.get([0, 0], [1, 100]);
 */
export class DistributedArray<A extends TypedArray, S extends Index = Index> {
  readonly shape: IndexOf<S>;
  /** This PE's elements, in row-major order. Writes to it are writes to the array. */
  readonly local: A;
  readonly localShape: IndexOf<S>;
  readonly #shmem: Shmem;
  readonly #pe: Pe;
  readonly #lifetime = new Lifetime('DistributedArray');
  readonly #layout: Layout;
  /** As long as the largest share, which is PE 0's. */
  readonly #storage: A;
  /** One on each PE, held while accumulating there. */
  readonly #lock: Int32Array;

  constructor(shmem: Shmem, Type: ArrayType<A>, shape: S, options: DistributionOptions = {}) {
    this.#pe = peOf(shmem);
    typeOfConstructor(Type);
    const layout = new Layout(shape, options, shmem.nPes);
    const axes = layout.dimensions === 1 ? [layout.columns] : [layout.rows, layout.columns];
    checkSameCall(shmem, `new DistributedArray(${Type.name}, ${JSON.stringify(axes)})`);

    const lengthOn = (pe: number): number => layout.localShape(pe).reduce((a, b) => a * b);
    this.#shmem = shmem;
    this.#layout = layout;
    this.#storage = this.#lifetime.alloc(shmem, Type, lengthOn(0));
    this.#lock = this.#lifetime.alloc(shmem, Int32Array, 1);
    this.shape = this.#index(layout.rows.length, layout.columns.length);
    this.localShape = this.#index(...layout.localShape(shmem.myPe));
    this.local = this.#storage.subarray(0, lengthOn(shmem.myPe)) as A;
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
    if (dest === undefined) return this.#fill(this.#create(patch.length), patch);
    const address = this.#check('dest', dest, patch);
    if (!this.#isInStorage(address)) return this.#fill(dest, patch);
    dest.set(this.#fill(this.#create(patch.length), patch) as never);
    return dest;
  }

  /** Overwrites a patch. */
  put(start: IndexOf<S>, end: IndexOf<S>, source: A): void {
    this.#write(start, end, source, putTile);
  }

  /** Adds `source` to a patch. Each element's sum is atomic against other accumulates. */
  accumulate(start: IndexOf<S>, end: IndexOf<S>, source: A): void {
    this.#write(start, end, source, (pe, rows, data, owner) =>
      accumulateTile(pe, rows, data, pe.registry.cached(this.#lock).address, owner),
    );
  }

  /** For each element of `local`, in order: its offset there, and its index in the whole array. */
  *localIndices(): Generator<[offset: number, index: IndexOf<S>], void> {
    const { rows, columns } = this.#live;
    const [row, column] = this.#layout.position(this.#shmem.myPe);
    const width = columns.count(column);
    for (let offset = 0; offset < this.local.length; offset++) {
      const i = rows.toGlobal(row, Math.floor(offset / width));
      yield [offset, this.#index(i, columns.toGlobal(column, offset % width))];
    }
  }

  /** Collective. Returns the array's memory to the heap; `local` must not be used again. */
  free(): void {
    this.#lifetime.end();
  }

  get #live(): Layout {
    this.#lifetime.check();
    return this.#layout;
  }

  #index(row: number, column: number): IndexOf<S> {
    return this.#layout.toIndex(row, column) as IndexOf<S>;
  }

  #create(length: number): A {
    return new (this.#storage.constructor as new (length: number) => A)(length);
  }

  /** Returns the array's address, unless it is private. */
  #check(name: 'dest' | 'source', array: A, patch: Patch): number | undefined {
    const { registry } = this.#pe;
    const { type, length, address } = registry.local(array);
    const own = registry.cached(this.#storage).type;
    if (name === 'dest') checkSameType(type, own);
    else checkSameType(own, type);
    checkLength(name, length, patch.length);
    return address;
  }

  /** On any PE of this memory. A patch's data that lies there could overlap the patch. */
  #isInStorage(address: number | undefined): boolean {
    if (address === undefined) return false;
    const { registry, plan } = this.#pe;
    const storage = registry.cached(this.#storage);
    const distance = (address >>> 0) - (storage.address >>> 0);
    return distance - Math.floor(distance / plan.segmentBytes) * plan.segmentBytes < storage.bytes;
  }

  #rowsOf({ top, left, height, width, stride }: Share): Strided {
    const { address, size } = this.#pe.registry.cached(this.#storage);
    const first = address + (top * stride + left) * size;
    if (width === stride) return contiguous(first, height * width * size);
    return { address: first, bytes: width * size, step: stride * size, count: height };
  }

  /** The part of a patch's data that is `share`, if it is in one piece. */
  #pieceOf(data: A, patch: Patch, share: Share): A | undefined {
    const length = share.height * share.width;
    if (length === patch.length) return data;
    const start = this.#layout.startIn(patch, share);
    return start < 0 ? undefined : (data.subarray(start, start + length) as A);
  }

  #fill(dest: A, patch: Patch): A {
    const scattered: [Share, A][] = [];
    for (const share of this.#layout.shares(patch)) {
      const piece = this.#pieceOf(dest, patch, share);
      const data = piece ?? this.#create(share.height * share.width);
      getTile(this.#pe, data, this.#rowsOf(share), share.pe);
      if (!piece) scattered.push([share, data]);
    }
    this.#shmem.quiet();
    for (const [share, data] of scattered) {
      this.#layout.forEachRun(patch, share, (from, to, length) =>
        copy(dest, to, data, from, length),
      );
    }
    return dest;
  }

  #write(start: Index, end: Index, source: A, writeTile: typeof putTile): void {
    const patch = this.#live.patch(start, end);
    const address = this.#check('source', source, patch);
    if (this.#isInStorage(address)) source = source.slice() as A;
    for (const share of this.#layout.shares(patch)) {
      const data = this.#pieceOf(source, patch, share) ?? this.#pack(source, patch, share);
      writeTile(this.#pe, this.#rowsOf(share), data, share.pe);
    }
    this.#shmem.quiet();
  }

  #pack(source: A, patch: Patch, share: Share): A {
    const data = this.#create(share.height * share.width);
    this.#layout.forEachRun(patch, share, (to, from, length) =>
      copy(data, to, source, from, length),
    );
    return data;
  }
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
