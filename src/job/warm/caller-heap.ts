// A warm job's memory, and the arrays of `job.alloc`. Those lie in the arena, whose allocator the caller
// runs in an instance of the core. Once the arena is full, each gets a shared buffer of its own.

import {
  ARENA_LOCK,
  ARENA_STATE,
  ARENA_USER_OFFSET,
  ArenaGate,
  HEAP_OFFSET,
  HEAP_STATE_BYTES,
  HEAP_STATE_OFFSET,
} from '../../../assembly/abi.js';
import { checkInteger } from '../../checks.js';
import { aliasOf, type Block } from '../../core/blocks.js';
import {
  arrayAt,
  type ArrayType,
  type TypedArray,
  typeOfConstructor,
} from '../../core/elements.js';
import type { Core } from '../../core/exports.js';
import { jobImports } from '../../core/imports.js';
import { MemoryViews } from '../../core/memory-views.js';
import { createMemory, endOfSegments, segmentOf, SMALL_ARENA_BYTES } from '../../core/plan.js';
import { messageOf, PgasError, show, showBytes } from '../../errors.js';
import type { JobSpec } from '../options.js';
import type { HeapRange } from '../transfer.js';

/** The imports that the allocator never calls. */
const UNUSED = new Proxy({}, { get: () => () => 0 });

/**
 * A PE holds the arena's lock only for a few steps, so after this many tries it has died there: the host
 * ends a thread that is out of memory wherever it is. A count, since a clock runs on in a suspended process.
 */
const MOST_SPINS = 2 ** 27;

export class CallerHeap implements HeapRange {
  memory!: WebAssembly.Memory;
  readonly #spec: JobSpec;
  #views!: MemoryViews;
  /** Made for the first array, so that a job with none does not pay for it. */
  #core: Core | undefined;
  /** Whether the caller keeps the arena's lock, because the PEs are being stopped. */
  #keepsLock = false;
  /** Whether the last spin gave up. If so, the next tries only once. */
  #isLockLost = false;
  /** By address: the blocks in the present memory, including freed ones that a call still holds. */
  #blocks!: Map<number, Block>;
  /** The buffers of those blocks, and of any that have gone. */
  #aliases!: WeakSet<ArrayBufferLike>;
  readonly #byArray = new WeakMap<TypedArray, Block>();
  /** It also knows the arrays with buffers of their own, and those of a memory that has been replaced. */
  readonly #byBuffer = new WeakMap<ArrayBufferLike, Block>();
  /** A block's reference count: one until `free`, and one for each use in an unsettled call. */
  readonly #holds = new Map<Block, number>();
  #bytes = 0;
  #serial = 0;

  constructor(spec: JobSpec) {
    this.#spec = spec;
    this.replaceMemory();
  }

  /** Whether the present memory has no array. */
  get isEmpty(): boolean {
    return this.#blocks.size === 0;
  }

  alloc<A extends TypedArray>(Type: ArrayType<A>, length: number): A {
    const type = typeOfConstructor(Type);
    const bytes =
      checkInteger('length', length, 0, Number.MAX_SAFE_INTEGER) * Type.BYTES_PER_ELEMENT;
    this.#checkLimit(bytes);
    const block =
      this.#allocateInArena(bytes) ??
      ownBuffer(bytes, (buffer) => arrayAt(type, buffer, 0, length));
    const array = arrayAt(type, block.buffer, block.start, length);
    this.#byArray.set(array, block);
    if (!this.#views.has(block.buffer)) this.#byBuffer.set(block.buffer, block);
    this.#holds.set(block, 1);
    this.#bytes += bytes;
    return array as A;
  }

  free(array: TypedArray): void {
    const block = this.#byArray.get(array);
    if (!block) {
      throw new PgasError(
        'BAD_ARGUMENT',
        `expected an array that job.alloc returned, not another ${show(array)} or a part of one`,
      );
    }
    if (!block.live) throw new PgasError('DOUBLE_FREE', 'this array has been freed already');
    block.live = false;
    this.release(block);
  }

  contains({ buffer, byteOffset }: ArrayBufferView): boolean {
    const isMemory = this.#views.has(buffer) || this.#aliases.has(buffer);
    return isMemory && byteOffset > endOfSegments(this.#spec.plan);
  }

  bufferAt(address: number): ArrayBufferLike {
    return this.#blockAt(address)?.buffer ?? this.#views.sync().buffer;
  }

  /** Keeps the blocks under these views from being reused until `release`. Throws if one is freed. */
  hold(views: ArrayBufferView[]): Block[] {
    const blocks = views.flatMap((view) => this.#blockOf(view) ?? []);
    if (blocks.some(({ live }) => !live))
      throw new PgasError('USE_AFTER_FREE', 'job.free has been called on this array');
    for (const block of blocks) this.#holds.set(block, this.#holds.get(block)! + 1);
    return blocks;
  }

  release(block: Block): void {
    const holds = this.#holds.get(block)! - 1;
    if (holds > 0) return void this.#holds.set(block, holds);
    this.#holds.delete(block);
    this.#bytes -= block.end - block.start;
    if (this.#blocks.get(block.start) !== block) return;
    this.#blocks.delete(block.start);
    this.#locked((core) => core.arrayRelease(block.start));
  }

  /** Before the PEs are stopped: one that was stopped inside the allocator would keep its lock for ever. */
  lockOutPes(): void {
    this.#keepsLock = this.#lock();
  }

  /** The same for one PE, without holding up the others. False if that PE never leaves the allocator. */
  barFromArena(pe: number): boolean {
    const gate = (segmentOf(this.#spec.plan, pe) + ARENA_USER_OFFSET) / 4;
    const { words } = this.#views;
    const bar = (): ArenaGate =>
      Atomics.compareExchange(words, gate, ArenaGate.Open, ArenaGate.Barred);
    return this.#spinUntil(() => bar() !== ArenaGate.Inside);
  }

  /** For a restart. Live arrays stay on the old memory. */
  replaceMemory(): void {
    this.memory = createMemory(this.#spec.plan);
    this.#views = new MemoryViews(this.memory);
    this.#blocks = new Map();
    this.#aliases = new WeakSet();
    this.#core = undefined;
    this.#keepsLock = this.#isLockLost = false;
  }

  /**
   * For a restart that must keep the arrays, once the old PEs have gone. A PE's heap is left with its
   * record, which says what part has been used: the next PE zeroes that as it allocates.
   */
  wipeSegments(): void {
    const { plan } = this.#spec;
    const { bytes } = this.#views;
    bytes.fill(0, 0, ARENA_STATE);
    for (let pe = 0; pe < plan.localPes; pe++) {
      const segment = segmentOf(plan, pe);
      bytes.fill(0, segment, segment + HEAP_STATE_OFFSET);
      bytes.fill(0, segment + HEAP_STATE_OFFSET + HEAP_STATE_BYTES, segment + HEAP_OFFSET);
    }
    const core = this.#allocator;
    core.arenaClear();
    for (const { start, end } of [...this.#blocks.values()].sort((a, b) => a.start - b.start))
      core.arrayKeep(start, end - start);
    this.#keepsLock = this.#isLockLost = false;
    this.#unlock();
  }

  get #allocator(): Core {
    const { plan, core, firstRank: rank } = this.#spec;
    const place = { rank, plan, memory: this.memory, dedicated: false };
    return (this.#core ??= new WebAssembly.Instance(core, {
      ...jobImports(place, { pesPerNode: plan.localPes, now: () => 0 }),
      ...{ transport: UNUSED, shim: UNUSED },
    }).exports as unknown as Core);
  }

  /** A page may not sleep. False if it gave up. */
  #spinUntil(isDone: () => boolean): boolean {
    let left = this.#isLockLost ? 1 : MOST_SPINS;
    while (left > 0 && !isDone()) left--;
    this.#isLockLost = left === 0;
    return left > 0;
  }

  #lock(): boolean {
    const { words } = this.#views;
    const isHeld =
      this.#keepsLock || this.#spinUntil(() => Atomics.exchange(words, ARENA_LOCK / 4, 1) === 0);
    this.#views.sync();
    return isHeld;
  }

  #unlock(): void {
    if (!this.#keepsLock) Atomics.store(this.#views.words, ARENA_LOCK / 4, 0);
  }

  /** Undefined if the lock is lost. The restart that follows rebuilds the arena from `#blocks`. */
  #locked<Result>(step: (core: Core) => Result): Result | undefined {
    const core = this.#core ?? this.#allocator;
    if (!this.#lock()) return undefined;
    try {
      return step(core);
    } finally {
      this.#unlock();
    }
  }

  #checkLimit(bytes: number): void {
    const { isLimited, heapBytes } = this.#spec.plan;
    const limit = Math.max(heapBytes, SMALL_ARENA_BYTES);
    if (!isLimited || this.#bytes + bytes <= limit) return;
    throw new PgasError(
      'HEAP_EXHAUSTED',
      `job.alloc has no room for ${showBytes(bytes)}: it has ${showBytes(this.#bytes)} in use, and heapBytes ` +
        `limits it to ${showBytes(limit)}. Leave heapBytes out, or return arrays with job.free`,
    );
  }

  #allocateInArena(bytes: number): Block | undefined {
    // The PEs' serial numbers count up from zero.
    const serial = --this.#serial;
    const [touchedEnd, start] = this.#locked((core) => [
      core.arenaTouchedEnd(),
      core.arrayAllocate(bytes, serial) >>> 0,
    ]) ?? [0, 0];
    if (start === 0) return undefined;
    this.#core!.arrayZero(touchedEnd, start, bytes);
    const block = {
      start,
      end: start + bytes,
      live: true,
      buffer: aliasOf(this.#views.sync().buffer),
    };
    this.#blocks.set(start, block);
    this.#aliases.add(block.buffer);
    return block;
  }

  /** The block that the view's buffer names, unless the view was made to reach outside that block. */
  #blockOf(view: ArrayBufferView): Block | undefined {
    const { buffer, byteOffset, byteLength } = view;
    const block = this.#byBuffer.get(buffer);
    if (block && block.start <= byteOffset && byteOffset + byteLength <= block.end) return block;
    return this.contains(view) ? this.#blockAt(byteOffset) : undefined;
  }

  #blockAt(address: number): Block | undefined {
    const blocks = this.#blocks;
    if (blocks.has(address)) return blocks.get(address);
    const start = this.#locked((core) => core.arrayAround(address) >>> 0);
    if (start !== undefined) return blocks.get(start);
    return [...blocks.values()].find((block) => block.start <= address && address <= block.end);
  }
}

/** `view` makes the array, whose length has a limit of its own. */
function ownBuffer(bytes: number, view: (buffer: SharedArrayBuffer) => unknown): Block {
  try {
    const buffer = new SharedArrayBuffer(bytes);
    view(buffer);
    return { start: 0, end: bytes, live: true, buffer };
  } catch (cause) {
    throw new PgasError(
      'HEAP_EXHAUSTED',
      `job.alloc has no room for ${showBytes(bytes)}: the arena is too small for it, and the host refuses a ` +
        `shared buffer of that size (${messageOf(cause)}). Ask for less at a time, or return arrays with job.free`,
      { cause },
    );
  }
}
