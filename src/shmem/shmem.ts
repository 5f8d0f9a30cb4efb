import { LINE, MAX_ALIGNMENT, Quantifier } from '../../assembly/abi.js';
import { checkInteger, checkPowerOfTwo } from '../checks.js';
import {
  arrayAt,
  type ArrayType,
  type AtomicArray,
  checkSameType,
  type Element,
  type TypedArray,
  typeOfArray,
  typeOfConstructor,
} from '../core/elements.js';
import { PE, type Pe } from '../core/pe.js';
import type { WasmImports } from '../core/wasm-types.js';
import { badPe, PgasError, show } from '../errors.js';
import { Communicator } from './communicator.js';
import { KernelLoader } from './kernel-loader.js';
import { type Kernel, loadKernel, type Source } from './kernels.js';
import { allocLocal, type Ref, refToSymmetric, refToCallers, notFromJobAlloc } from './ref.js';
import { type Context, Team } from './team.js';
import { type Comparison, type Status, Waits } from './waits.js';

/**
 * A PE's handle on the job: the first argument of a program's `main`.
 *
 * @example
 * export default function main(shmem: Shmem): number {
 *   const inbox = shmem.alloc(Int32Array, 1);
 *   shmem.putValue(inbox, 0, shmem.myPe, (shmem.myPe + 1) % shmem.nPes);
 *   shmem.barrierAll();
 *   return inbox[0];
 * }
 */
export class Shmem extends Communicator {
  /** This PE's rank, from 0 to `nPes - 1`. */
  readonly myPe: number;
  /** The number of PEs in the job. */
  readonly nPes: number;
  /** The team of all PEs. */
  readonly world: Team;
  /** The team of the PEs that share a memory with this one, which `ptr` can reach. */
  readonly shared: Team;
  readonly #waits: Waits;
  #loader: KernelLoader | undefined;

  /** @internal */
  constructor(pe: Pe) {
    super(pe);
    this.myPe = pe.rank;
    this.nPes = pe.plan.pes;
    this.world = new Team(pe, pe.core.teamInSlot(0));
    this.shared = new Team(pe, pe.core.teamInSlot(1));
    this.#waits = new Waits(pe);
  }

  /** @internal */
  protected target(pe: number): number {
    if (this.peAccessible(pe)) return pe;
    throw badPe(pe, this.nPes);
  }

  /**
   * A context on the team of all PEs. It is not collective.
   *
   * @example
   * const context = shmem.createContext();
   */
  createContext(): Context {
    return this.world.createContext();
  }

  // ---- The symmetric heap ----

  /**
   * Collective. Gives every PE a zeroed array, which the others can reach through theirs.
   *
   * @param alignment In bytes: a power of two up to 8 MiB. Arrays always start on a cache line.
   * @example
   * const grid = shmem.alloc(Float64Array, 1024);
   */
  alloc<A extends TypedArray>(Type: ArrayType<A>, length: number, alignment: number = LINE): A {
    const type = typeOfConstructor(Type);
    checkInteger('length', length, 0, Number.MAX_SAFE_INTEGER);
    checkPowerOfTwo('alignment', alignment, 1, MAX_ALIGNMENT);
    const address = this.core.allocArray(type, BigInt(length), alignment);
    return this.registry.add(type, address, length) as A;
  }

  /**
   * Collective. Returns an array of the new length, with the old contents and then zeros. The old
   * array is freed, unless there is no room: then it is left as it was.
   *
   * @param Type Needed if `array` may be null, which makes this an `alloc`.
   * @example
   * grid = shmem.realloc(grid, 2 * grid.length);
   */
  realloc<A extends TypedArray>(array: A | null, length: number, Type?: ArrayType<A>): A {
    if (array === null) {
      if (Type !== undefined) return this.alloc(Type, length);
      throw new PgasError(
        'TYPE_MISMATCH',
        'a null array has no type: call realloc(null, length, Type)',
      );
    }
    const region = this.registry.whole(array);
    checkInteger('length', length, 0, Number.MAX_SAFE_INTEGER);
    if (Type !== undefined) checkSameType(typeOfConstructor(Type), region.type);
    const address = this.core.reallocArray(region.type, region.address, BigInt(length));
    this.registry.remove(region);
    return this.registry.add(region.type, address, length) as A;
  }

  /**
   * The array as `pe` has it, for plain loads and stores; null if that PE is in another memory.
   *
   * @example
   * const theirs = shmem.ptr(grid, right);
   */
  ptr<A extends TypedArray>(array: A, pe: number): A | null {
    const { type, address, length } = this.registry.find(array);
    const there = this.core.ptr(address, this.target(pe)) >>> 0;
    return there === 0 ? null : (arrayAt(type, array.buffer, there, length) as A);
  }

  /**
   * Collective. Returns an array's memory to the heap. For null it does nothing, and waits for nobody.
   *
   * @example
   * shmem.free(grid);
   */
  free(array: TypedArray | null): void {
    if (array === null) return;
    const region = this.registry.whole(array);
    this.core.free(region.address);
    this.registry.remove(region);
  }

  /**
   * Allocates a zeroed block on this PE alone. It is not collective, so a task may call it. Any PE can
   * read, write and free the block through the reference.
   *
   * @example
   * const data = shmem.allocLocal(Float64Array, 1e6);
   */
  allocLocal<A extends TypedArray>(Type: ArrayType<A>, length: number): Ref<A> {
    return allocLocal(this[PE], Type, length);
  }

  /**
   * A reference to `pe`'s copy of a symmetric array. Unlike the array, it means the same on every PE.
   * An array from `job.alloc` has only one copy, and so needs no `pe`.
   *
   * @example
   * const firstPart = shmem.ref(grid, 0);
   */
  ref<A extends TypedArray>(array: A, pe?: number): Ref<A> {
    const here = this[PE];
    const ref = refToCallers(here, array, this.target(pe ?? this.myPe));
    if (ref) return ref;
    if (pe === undefined) throw notFromJobAlloc(here, array);
    return refToSymmetric(here, array, this.target(pe));
  }

  /**
   * Whether `pe` is a rank of this job.
   *
   * @example
   * if (shmem.peAccessible(shmem.myPe + 1)) shmem.put(halo, edge, shmem.myPe + 1);
   */
  peAccessible(pe: number): boolean {
    return typeof pe === 'number' && pe >>> 0 === pe && pe < this.nPes;
  }

  /**
   * Whether `array` is symmetric and not freed, so that this PE can reach it on `pe`.
   *
   * @example
   * if (shmem.addrAccessible(grid, right)) shmem.put(grid, grid, right);
   */
  addrAccessible(array: TypedArray, pe: number): boolean {
    typeOfArray(array);
    try {
      this.registry.find(array);
    } catch {
      return false;
    }
    return this.peAccessible(pe);
  }

  // ---- Barriers ----

  /**
   * Collective. A `quiet`, then a wait for every PE.
   *
   * @example
   * shmem.barrierAll();
   */
  barrierAll(): void {
    this.core.barrierAll();
  }

  /**
   * Collective. Waits for every PE, without completing this one's puts.
   *
   * @example
   * shmem.syncAll();
   */
  syncAll(): void {
    this.world.sync();
  }

  // ---- Waiting for other PEs to write to this one ----

  /**
   * Blocks until this PE's element compares with `value` as asked, and returns the element.
   *
   * @example
   * shmem.waitUntil(flags, 0, '>=', 1);
   */
  waitUntil<A extends TypedArray>(
    array: A,
    index: number,
    comparison: Comparison,
    value: Element<A>,
  ): Element<A> {
    return this.#waits.until(array, index, comparison, value) as Element<A>;
  }

  /**
   * Whether `waitUntil` would return at once.
   *
   * @example
   * if (shmem.test(flags, 0, '!=', 0)) return;
   */
  test<A extends TypedArray>(
    array: A,
    index: number,
    comparison: Comparison,
    value: Element<A>,
  ): boolean {
    return this.#waits.test(array, index, comparison, value);
  }

  /**
   * Reads one of this PE's signals.
   *
   * @example
   * const arrived = shmem.signalFetch(signals, 0);
   */
  signalFetch<S extends AtomicArray>(signals: S, index: number): Element<S> {
    return this.fetch(signals, index, this.myPe);
  }

  /**
   * Blocks until one of this PE's signals compares with `value` as asked, and returns it.
   *
   * @example
   * shmem.signalWaitUntil(signals, 0, '>=', 2n);
   */
  signalWaitUntil<S extends AtomicArray>(
    signals: S,
    index: number,
    comparison: Comparison,
    value: Element<S>,
  ): Element<S> {
    return this.waitUntil(signals, index, comparison, value);
  }

  // ---- Waiting on a set of elements. A non-zero entry of `status` leaves its element out ----

  /**
   * Blocks until every element has compared with `value` as asked.
   *
   * @example
   * shmem.waitUntilAll(flags, null, '==', 1);
   */
  waitUntilAll<A extends TypedArray>(
    array: A,
    status: Status,
    comparison: Comparison,
    value: Element<A>,
  ): void {
    this.#waits.onSet(array, status, comparison, () => value, Quantifier.All, true);
  }

  /**
   * Blocks until an element does, and returns its index; -1 if all are left out.
   *
   * @example
   * const index = shmem.waitUntilAny(flags, done, '==', 1);
   */
  waitUntilAny<A extends TypedArray>(
    array: A,
    status: Status,
    comparison: Comparison,
    value: Element<A>,
  ): number {
    return this.#waits.onSet(array, status, comparison, () => value, Quantifier.Any, true).answer;
  }

  /**
   * Blocks until an element does, and returns all that do; none if all are left out.
   *
   * @example
   * const indices = shmem.waitUntilSome(flags, done, '==', 1);
   */
  waitUntilSome<A extends TypedArray>(
    array: A,
    status: Status,
    comparison: Comparison,
    value: Element<A>,
  ): number[] {
    return this.#waits.onSet(array, status, comparison, () => value, Quantifier.Some, true)
      .satisfied;
  }

  /**
   * Whether every element compares with `value` as asked.
   *
   * @example
   * const ready = shmem.testAll(flags, null, '==', 1);
   */
  testAll<A extends TypedArray>(
    array: A,
    status: Status,
    comparison: Comparison,
    value: Element<A>,
  ): boolean {
    return (
      this.#waits.onSet(array, status, comparison, () => value, Quantifier.All, false).answer !== 0
    );
  }

  /**
   * The index of an element that does, or -1.
   *
   * @example
   * const index = shmem.testAny(flags, null, '==', 1);
   */
  testAny<A extends TypedArray>(
    array: A,
    status: Status,
    comparison: Comparison,
    value: Element<A>,
  ): number {
    return this.#waits.onSet(array, status, comparison, () => value, Quantifier.Any, false).answer;
  }

  /**
   * The indices of the elements that do.
   *
   * @example
   * const indices = shmem.testSome(flags, null, '==', 1);
   */
  testSome<A extends TypedArray>(
    array: A,
    status: Status,
    comparison: Comparison,
    value: Element<A>,
  ): number[] {
    return this.#waits.onSet(array, status, comparison, () => value, Quantifier.Some, false)
      .satisfied;
  }

  /**
   * `waitUntilAll`, with a value for each element.
   *
   * @example
   * shmem.waitUntilAllVector(flags, null, '==', wanted);
   */
  waitUntilAllVector<A extends TypedArray>(
    array: A,
    status: Status,
    comparison: Comparison,
    values: ArrayLike<Element<A>>,
  ): void {
    const valueAt = this.#waits.eachOf(array, values);
    this.#waits.onSet(array, status, comparison, valueAt, Quantifier.All, true);
  }

  /**
   * `waitUntilAny`, with a value for each element.
   *
   * @example
   * const index = shmem.waitUntilAnyVector(flags, done, '==', wanted);
   */
  waitUntilAnyVector<A extends TypedArray>(
    array: A,
    status: Status,
    comparison: Comparison,
    values: ArrayLike<Element<A>>,
  ): number {
    const valueAt = this.#waits.eachOf(array, values);
    return this.#waits.onSet(array, status, comparison, valueAt, Quantifier.Any, true).answer;
  }

  /**
   * `waitUntilSome`, with a value for each element.
   *
   * @example
   * const indices = shmem.waitUntilSomeVector(flags, done, '==', wanted);
   */
  waitUntilSomeVector<A extends TypedArray>(
    array: A,
    status: Status,
    comparison: Comparison,
    values: ArrayLike<Element<A>>,
  ): number[] {
    const valueAt = this.#waits.eachOf(array, values);
    return this.#waits.onSet(array, status, comparison, valueAt, Quantifier.Some, true).satisfied;
  }

  /**
   * `testAll`, with a value for each element.
   *
   * @example
   * const ready = shmem.testAllVector(flags, null, '==', wanted);
   */
  testAllVector<A extends TypedArray>(
    array: A,
    status: Status,
    comparison: Comparison,
    values: ArrayLike<Element<A>>,
  ): boolean {
    const valueAt = this.#waits.eachOf(array, values);
    return (
      this.#waits.onSet(array, status, comparison, valueAt, Quantifier.All, false).answer !== 0
    );
  }

  /**
   * `testAny`, with a value for each element.
   *
   * @example
   * const index = shmem.testAnyVector(flags, null, '==', wanted);
   */
  testAnyVector<A extends TypedArray>(
    array: A,
    status: Status,
    comparison: Comparison,
    values: ArrayLike<Element<A>>,
  ): number {
    const valueAt = this.#waits.eachOf(array, values);
    return this.#waits.onSet(array, status, comparison, valueAt, Quantifier.Any, false).answer;
  }

  /**
   * `testSome`, with a value for each element.
   *
   * @example
   * const indices = shmem.testSomeVector(flags, null, '==', wanted);
   */
  testSomeVector<A extends TypedArray>(
    array: A,
    status: Status,
    comparison: Comparison,
    values: ArrayLike<Element<A>>,
  ): number[] {
    const valueAt = this.#waits.eachOf(array, values);
    return this.#waits.onSet(array, status, comparison, valueAt, Quantifier.Some, false).satisfied;
  }

  // ---- Kernels, and the job ----

  /**
   * Gives this PE an instance of a module that `pgas build` made. It shares the PE's heap: a
   * symmetric array that is passed to an export arrives as its address.
   *
   * @param source The module's URL or path, its bytes, or the compiled module. Under Node, also
   * the URL or path of `NAME.as.ts`, which is compiled once into a cache.
   * @param imports Functions that the module declares, by module name.
   * @example
   * const kernel = await shmem.load(new URL('./kernel.wasm', import.meta.url));
   * kernel.scale(grid, grid.length, 0.5);
   */
  async load<Exports = Kernel>(source: Source, imports: WasmImports = {}): Promise<Exports> {
    this.#loader ??= new KernelLoader(this[PE]);
    return (await loadKernel(this[PE], this.#loader, source, imports)) as Exports;
  }

  /**
   * The version of the OpenSHMEM specification that this library follows.
   *
   * @example
   * const { major, minor } = shmem.infoGetVersion();
   */
  infoGetVersion(): { major: number; minor: number } {
    return { major: 1, minor: 6 };
  }

  /**
   * This library's name and release, such as `wasm-pgas 0.3.0`.
   *
   * @example
   * console.log(shmem.infoGetName());
   */
  infoGetName(): string {
    return `wasm-pgas ${this[PE].release}`;
  }

  /**
   * This PE's clock, in nanoseconds from an arbitrary start. On the simulator it is virtual.
   *
   * @example
   * const start = shmem.now();
   */
  now(): number {
    return this[PE].now() * 1e6;
  }

  /**
   * Tells the simulator that the work just done stands for this much time. Elsewhere it does nothing.
   *
   * @example
   * shmem.spend(40 * items.length);
   */
  spend(nanoseconds: number): void {
    if (!Number.isFinite(nanoseconds) || nanoseconds < 0) {
      const message = `spend takes a finite number of nanoseconds, 0 or more, not ${show(nanoseconds)}`;
      throw new PgasError('BAD_ARGUMENT', message);
    }
    this.core.spend(nanoseconds);
  }

  /**
   * Stops every PE, wherever it is. Not collective. With status 0 `launch` resolves, with
   * `undefined` for each PE that had not returned; with 1 to 255 it rejects with `GLOBAL_EXIT`.
   *
   * @example
   * if (!converged) shmem.globalExit(3);
   */
  globalExit(status: number = 0): never {
    checkInteger('the exit status', status, 0, 255, 'BAD_ARGUMENT');
    return this[PE].globalExit(status);
  }
}
