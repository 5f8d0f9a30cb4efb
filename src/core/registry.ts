// Which typed arrays are symmetric. Every address that the shim gives the core comes from here.

import { SCRATCH_OFFSET, SEGMENTS_START, Type } from '../../assembly/abi.js';
import { PgasError, show } from '../errors.js';
import { type Block, Blocks } from './blocks.js';
import { ARRAY_TYPES, arrayAt, type TypedArray, typeOfArray } from './elements.js';
import type { MemoryViews } from './memory-views.js';
import type { Site } from './plan.js';
import { isSharedBuffer } from './values/format.js';

const ELEMENT_BYTES = ARRAY_TYPES.map((type) => type.BYTES_PER_ELEMENT);

/** What is known of a symmetric array. An array's `buffer` is too slow to read on every call. */
export class Region {
  readonly type: Type;
  /** As a signed 32-bit integer, which V8 stores and passes to Wasm without boxing. */
  readonly address: number;
  readonly length: number;
  readonly size: number;
  readonly block: Block;

  constructor(type: Type, address: number, length: number, block: Block) {
    this.type = type;
    this.address = address | 0;
    this.length = length;
    this.size = ELEMENT_BYTES[type];
    this.block = block;
  }

  get bytes(): number {
    return this.length * this.size;
  }

  /** The address of an element. */
  at(index: number): number {
    if (typeof index !== 'number' || index >>> 0 !== index || index >= this.length) {
      throw outOfRange(index, this.length);
    }
    return (this.address + Math.imul(index, this.size)) | 0;
  }
}

export function outOfRange(index: unknown, length: number): PgasError {
  return new PgasError(
    'INDEX_OUT_OF_RANGE',
    `index ${show(index)} is outside an array of ${length}`,
  );
}

/** The local side of a transfer, which may be any typed array. */
export interface LocalSide {
  readonly type: Type;
  readonly length: number;
  readonly bytes: number;
  /** Undefined unless the core can reach the array. */
  readonly address: number | undefined;
  /** The bits of a short private array, if it is made of whole words. */
  readonly words: Int32Array | undefined;
}

/** Up to here, a loop over a private array's words beats making a view to copy it through. */
const SHORT_BYTES = 128;

const NO_ARRAY = new Int8Array();
const NOTHING = new Region(Type.I8, 0, 0, {
  start: 0,
  end: 0,
  live: false,
  buffer: NO_ARRAY.buffer,
});

/** Two arrays that the core can reach, and that have passed a transfer's checks together. */
class CheckedPair {
  remote: TypedArray = NO_ARRAY;
  local: TypedArray = NO_ARRAY;
  remoteAddress = 0;
  localAddress = 0;
  bytes = 0;

  remember(remote: TypedArray, region: Region, local: TypedArray, side: LocalSide): void {
    if (side.address === undefined) return;
    this.remote = remote;
    this.local = local;
    this.remoteAddress = region.address;
    this.localAddress = side.address | 0;
    this.bytes = side.bytes | 0;
  }
}

export class Registry {
  /** A loop that repeats a transfer is checked only once. */
  readonly last = new CheckedPair();
  /** The start of the scratch space, where short private arrays are staged. */
  readonly staging: Int32Array;
  readonly #site: Site;
  readonly #isLocal: (address: number) => boolean;
  readonly #blocks: Blocks;
  readonly #regions = new WeakMap<TypedArray, Region>();
  // Loops mostly use one or two arrays, and two comparisons beat a map.
  #array0: TypedArray = NO_ARRAY;
  #region0 = NOTHING;
  #array1: TypedArray = NO_ARRAY;
  #region1 = NOTHING;
  // Each side of a transfer has its own slot, so that a new subarray on one spares the other.
  #found: TypedArray = NO_ARRAY;
  #foundRegion = NOTHING;
  #local: TypedArray = NO_ARRAY;
  #localSide: LocalSide | undefined;
  #source: TypedArray = NO_ARRAY;
  #sourceRegion = NOTHING;

  /** `isLocal` says whether an address is in the part of the heap that holds local blocks. */
  constructor(site: Site, views: MemoryViews, isLocal: (address: number) => boolean) {
    this.#isLocal = isLocal;
    this.staging = new Int32Array(site.buffer, site.segment + SCRATCH_OFFSET, SHORT_BYTES / 4);
    this.#site = site;
    this.#blocks = new Blocks(views);
  }

  /** Returns the array for a block that the core has just allocated. */
  add(type: Type, address: number, length: number): TypedArray {
    const start = address >>> 0;
    const block = this.#blocks.add(start, start + length * ELEMENT_BYTES[type]);
    const array = arrayAt(type, block.buffer, start, length);
    this.#regions.set(array, new Region(type, address, length, block));
    return array;
  }

  /** A view of the block at `address`, which goes stale with that block. */
  viewAt(type: Type, address: number, length: number): TypedArray {
    return arrayAt(type, this.blockAt(type, address, length).buffer, address, length);
  }

  blockAt(type: Type, address: number, length: number): Block {
    const block = this.#blocks.at(address);
    return block && address + length * ELEMENT_BYTES[type] <= block.end ? block : useAfterFree();
  }

  /** The region of an array that is a whole block, as `free` needs. */
  whole(array: TypedArray): Region {
    if (this.#regions.get(array)?.block.live === false) {
      throw new PgasError('DOUBLE_FREE', 'this array has been freed already');
    }
    const region = this.find(array);
    if (region.bytes === region.block.end - region.block.start) return region;
    throw new PgasError('BAD_ARGUMENT', 'expected the array that alloc returned, not a part of it');
  }

  remove({ block }: Region): void {
    this.#blocks.remove(block);
    this.last.remote = this.last.local = NO_ARRAY;
    this.#array0 = this.#array1 = this.#found = this.#local = this.#source = NO_ARRAY;
  }

  /** For scalar operations, which come in loops. */
  cached(array: TypedArray): Region {
    if (array === this.#array0) return this.#region0;
    return array === this.#array1 ? this.#region1 : this.#remember(array);
  }

  /** For bulk operations, whose subarrays are mostly used once: only the last is remembered. */
  find(array: TypedArray): Region {
    if (array !== this.#found) {
      this.#foundRegion = this.#search(array) ?? notSymmetric(array, this);
      this.#found = array;
    }
    return this.#foundRegion;
  }

  /** `find`, for the source of a collective. */
  findSource(array: TypedArray): Region {
    if (array !== this.#source) {
      this.#sourceRegion = this.#search(array) ?? notSymmetric(array, this);
      this.#source = array;
    }
    return this.#sourceRegion;
  }

  /** For the local side of a transfer. A private array may have been resized since its last use. */
  local(array: TypedArray): LocalSide {
    const side = this.#localSide;
    return array === this.#local && side?.length === array.length ? side : this.#describe(array);
  }

  /** For a kernel's arguments, which are often several arrays, and the same in every call. */
  addressOf(array: TypedArray): number {
    const known = this.#regions.get(array);
    if (known?.block.live) return known.address;
    const region = this.#search(array);
    if (region) this.#regions.set(array, region);
    // A view of a local block is not symmetric, but a kernel can reach it.
    return region?.address ?? this.local(array).address ?? notSymmetric(array, this);
  }

  /** For an array that the caller indexes itself. It may be private, but not freed. */
  checkLive(array: ArrayLike<unknown>): void {
    const view = array as TypedArray;
    // The offset rules out most private arrays, without a slow look at their buffer.
    if (view.byteOffset >= SEGMENTS_START && this.inMemory(view)) this.#search(view);
  }

  /** Whether `view` lies in the job's memory, on any PE. */
  inMemory(view: ArrayBufferView): boolean {
    return this.#blocks.isMemory(view.buffer);
  }

  /** Undefined for an array outside this PE's symmetric heap. */
  #search(array: TypedArray): Region | undefined {
    const known = this.#regions.get(array);
    if (known) return known.block.live ? known : useAfterFree();
    const type = typeOfArray(array);
    const { buffer, byteOffset: start } = array;
    if (!this.#blocks.isMemory(buffer)) return undefined;

    // A view that `ptr` gave lies in another segment, and is freed with its twin in this one.
    const { segment, plan } = this.#site;
    const segments = Math.ceil((start - segment) / plan.segmentBytes) - 1;
    const origin = this.#blocks.origin(buffer, start - segments * plan.segmentBytes);
    if (origin?.live === false) useAfterFree();
    if (segments !== 0 || (!origin && this.#isLocal(start))) return undefined;

    const block = origin ?? this.#blocks.at(start);
    const region = block && new Region(type, start, array.length, block);
    return region && start + region.bytes <= block.end ? region : useAfterFree();
  }

  #describe(array: TypedArray): LocalSide {
    const region = this.#search(array);
    const type = region?.type ?? typeOfArray(array);
    const { length } = array;
    const bytes = length * ELEMENT_BYTES[type];
    const address = region?.address ?? (this.inMemory(array) ? array.byteOffset : undefined);
    const words = address === undefined ? wordsOf(array, bytes) : undefined;
    const side = { type, length, bytes, address, words };
    // Remembering a long private array would keep it from the garbage collector.
    if (address !== undefined || bytes <= SHORT_BYTES) {
      this.#local = array;
      this.#localSide = side;
    }
    return side;
  }

  #remember(array: TypedArray): Region {
    let region = this.#regions.get(array);
    if (!region?.block.live) this.#regions.set(array, (region = this.find(array)));
    this.#array1 = this.#array0;
    this.#region1 = this.#region0;
    this.#array0 = array;
    this.#region0 = region;
    return region;
  }
}

function wordsOf(array: TypedArray, bytes: number): Int32Array | undefined {
  if (bytes === 0 || bytes > SHORT_BYTES) return undefined;
  const { byteOffset } = array;
  return (byteOffset | bytes) & 3 ? undefined : new Int32Array(array.buffer, byteOffset, bytes / 4);
}

function useAfterFree(): never {
  throw new PgasError('USE_AFTER_FREE', 'this array lies in no allocated block: it has been freed');
}

function notSymmetric(array: TypedArray, registry: Registry): never {
  const note =
    isSharedBuffer(array.buffer) && !registry.inMemory(array)
      ? ". If it is from job.alloc, it has a SharedArrayBuffer of its own once Wasm's 4 GiB are full, and kernels and references cannot reach that"
      : '';
  throw new PgasError(
    'NOT_SYMMETRIC',
    `this ${show(array)} is not symmetric: it must come from alloc, or be a subarray of one that did${note}`,
  );
}
