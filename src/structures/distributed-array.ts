import { peOf } from '../core/pe.js';
import {
  type ArrayType,
  checkLength,
  checkSameType,
  type Element,
  type TypedArray,
  typeOfArray,
  typeOfConstructor,
} from '../core/elements.js';
import type { Shmem } from '../shmem/shmem.js';
import { Latches } from './latches.js';
import { type DistributionOptions, type Index, Layout, type Pair, type Span } from './layout.js';
import { checkSameCall, Lifetime } from './lifetime.js';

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
  readonly #lifetime = new Lifetime('DistributedArray');
  readonly #layout: Layout;
  /** As long as the largest share, which is PE 0's. */
  readonly #storage: A;
  /** One on each PE, held while accumulating there. */
  readonly #latches: Latches;

  constructor(shmem: Shmem, Type: ArrayType<A>, shape: S, options: DistributionOptions = {}) {
    peOf(shmem); // Refuses anything but a shmem.
    typeOfConstructor(Type);
    const layout = new Layout(shape, options, shmem.nPes);
    const axes = layout.dimensions === 1 ? [layout.columns] : [layout.rows, layout.columns];
    checkSameCall(shmem, `new DistributedArray(${Type.name}, ${JSON.stringify(axes)})`);

    const lengthOn = (pe: number): number => layout.localShape(pe).reduce((a, b) => a * b);
    this.#shmem = shmem;
    this.#layout = layout;
    this.#storage = this.#lifetime.own(
      () => shmem.alloc(Type, lengthOn(0)),
      (storage) => shmem.free(storage),
    );
    this.#latches = new Latches(shmem, 1, this.#lifetime);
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

  /** Returns a copy of a patch. */
  get(start: IndexOf<S>, end: IndexOf<S>): A {
    const patch = this.#live.patch(start, end);
    const dest = this.#create(patch.length);
    for (const span of this.#layout.spans(patch)) {
      const data = this.#create(span.length);
      this.#shmem.get(data, this.#remote(span), span.pe);
      span.forEachRun((inSpan, inPatch, length) => copy(dest, inPatch, data, inSpan, length));
    }
    return dest;
  }

  /** Overwrites a patch. */
  put(start: IndexOf<S>, end: IndexOf<S>, source: A): void {
    for (const [span, data] of this.#split(start, end, source)) {
      this.#shmem.put(this.#remote(span), data, span.pe);
    }
    this.#shmem.quiet();
  }

  /** Adds `source` to a patch. Each element's sum is atomic against other accumulates. */
  accumulate(start: IndexOf<S>, end: IndexOf<S>, source: A): void {
    for (const [span, data] of this.#split(start, end, source)) {
      const remote = this.#remote(span);
      const sums = this.#create(span.length);
      this.#latches.take(0, span.pe);
      this.#shmem.get(sums, remote, span.pe);
      // The casts are for the compiler: bigints add in the same way.
      for (let i = 0; i < sums.length; i++) (sums as Float64Array)[i] += data[i] as number;
      this.#shmem.put(remote, sums, span.pe);
      this.#shmem.quiet();
      this.#latches.release(0, 0, span.pe);
    }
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

  #remote({ offset, length }: Span): A {
    return this.#storage.subarray(offset, offset + length) as A;
  }

  /** Packs every span before any is written, so `source` may be a part of `local`. */
  #split(start: Index, end: Index, source: A): [Span, A][] {
    const patch = this.#live.patch(start, end);
    checkSameType(typeOfArray(this.#storage), typeOfArray(source));
    checkLength('source', source.length, patch.length);
    peOf(this.#shmem).registry.checkLive(source);
    return Array.from(this.#layout.spans(patch), (span) => {
      const data = this.#create(span.length);
      span.forEachRun((inSpan, inPatch, length) => copy(data, inSpan, source, inPatch, length));
      return [span, data];
    });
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
