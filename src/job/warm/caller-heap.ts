// A warm job's memory, and the part of it, above the PEs' segments, from which `job.alloc` takes its
// arrays. The caller keeps the records in private, so no failure of a PE can spoil them.

import {
  HEAP_OFFSET,
  HEAP_STATE_BYTES,
  HEAP_STATE_OFFSET,
  LINE,
  SEGMENTS_START,
} from '../../../assembly/abi.js';
import { checkInteger } from '../../checks.js';
import { type Block, Blocks } from '../../core/blocks.js';
import {
  arrayAt,
  type ArrayType,
  type TypedArray,
  typeOfConstructor,
} from '../../core/elements.js';
import {
  createMemory,
  endOfSegments,
  MAX_MEMORY_BYTES,
  type Plan,
  segmentOf,
} from '../../core/plan.js';
import { PgasError, show, showBytes } from '../../errors.js';
import type { HeapRange } from '../transfer.js';

const LEAST_BYTES = 2 ** 28;

interface Span {
  start: number;
  end: number;
}

export class CallerHeap implements HeapRange {
  memory: WebAssembly.Memory;
  buffer: ArrayBufferLike;
  readonly start: number;
  readonly #end: number;
  readonly #plan: Plan;
  /** The blocks of the present memory, including those that are freed but still held by a call. */
  #blocks: Blocks;
  readonly #byArray = new WeakMap<TypedArray, Block>();
  /** Unlike `#blocks`, it still knows the arrays of a memory that has been replaced. */
  readonly #byBuffer = new WeakMap<ArrayBufferLike, Block>();
  /** A block's reference count: one until `free`, and one for each use in an unsettled call. */
  readonly #holds = new Map<Block, number>();
  /** The free spans, by address. */
  readonly #holes: Span[];
  /** Memory from here up has never been used: it is zero, and not yet resident. */
  #untouched: number;

  constructor(plan: Plan) {
    this.#plan = plan;
    // A line apart, or an array at the start would pass for an empty one at the last segment's end.
    this.start = this.#untouched = endOfSegments(plan) + LINE;
    const wanted = this.start + Math.max(plan.heapBytes, LEAST_BYTES);
    this.#end = Math.min(Math.ceil(wanted / LINE) * LINE, MAX_MEMORY_BYTES);
    this.#holes = [{ start: this.start, end: this.#end }];
    this.memory = createMemory(plan, this.#end);
    this.buffer = this.memory.buffer;
    this.#blocks = new Blocks(this.buffer);
  }

  get isEmpty(): boolean {
    return this.#holds.size === 0;
  }

  alloc<A extends TypedArray>(Type: ArrayType<A>, length: number): A {
    const type = typeOfConstructor(Type);
    checkInteger('length', length, 0, Number.MAX_SAFE_INTEGER);
    const bytes = Math.max(Math.ceil((length * Type.BYTES_PER_ELEMENT) / LINE), 1) * LINE;
    const index = this.#holes.findIndex(({ start, end }) => end - start >= bytes);
    if (index < 0) {
      throw new PgasError(
        'HEAP_EXHAUSTED',
        `job.alloc has no room for ${showBytes(bytes)}. Its heap is ` +
          `${showBytes(Math.max(this.#end - this.start, 0))}; job.free returns arrays, and heapBytes raises it`,
      );
    }
    const hole = this.#holes[index];
    const { start } = hole;
    const end = (hole.start += bytes);
    if (hole.start === hole.end) this.#holes.splice(index, 1);

    this.#zero(start, Math.min(end, this.#untouched));
    this.#untouched = Math.max(this.#untouched, end);
    const block = this.#blocks.add(start, end);
    const array = arrayAt(type, block.buffer, start, length);
    this.#byArray.set(array, block);
    if (block.buffer !== this.buffer) this.#byBuffer.set(block.buffer, block);
    this.#holds.set(block, 1);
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
    return byteOffset >= this.start && this.#blocks.isMemory(buffer);
  }

  bufferAt(address: number): ArrayBufferLike {
    return this.#blockAt(address)?.buffer ?? this.buffer;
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
    this.#blocks.remove(block);

    const span = { start: block.start, end: block.end };
    const holes = this.#holes;
    let index = holes.findLastIndex(({ start }) => start < span.start) + 1;
    if (holes[index]?.start === span.end) span.end = holes.splice(index, 1)[0].end;
    if (holes[index - 1]?.end === span.start) span.start = holes.splice(--index, 1)[0].start;
    holes.splice(index, 0, span);
  }

  /** For a restart. Live arrays stay on the old memory. */
  replaceMemory(): void {
    this.memory = createMemory(this.#plan, this.#end);
    this.buffer = this.memory.buffer;
    this.#blocks = new Blocks(this.buffer);
    this.#untouched = this.start;
  }

  /**
   * For a restart that must keep the arrays, once the old PEs have gone. A PE's heap is left with its
   * record, which says what part has been used: the next PE zeroes that as it allocates.
   */
  wipeSegments(): void {
    this.#zero(0, SEGMENTS_START);
    for (let pe = 0; pe < this.#plan.localPes; pe++) {
      const segment = segmentOf(this.#plan, pe);
      this.#zero(segment, segment + HEAP_STATE_OFFSET);
      this.#zero(segment + HEAP_STATE_OFFSET + HEAP_STATE_BYTES, segment + HEAP_OFFSET);
    }
  }

  /** The block that the view's buffer names, unless the view was made to reach outside that block. */
  #blockOf(view: ArrayBufferView): Block | undefined {
    const { buffer, byteOffset, byteLength } = view;
    const block = this.#byBuffer.get(buffer);
    if (block && block.start <= byteOffset && byteOffset + byteLength <= block.end) return block;
    return this.contains(view) ? this.#blockAt(byteOffset) : undefined;
  }

  #blockAt(address: number): Block | undefined {
    const block = this.#blocks.at(address);
    return block && address <= block.end ? block : undefined;
  }

  #zero(start: number, end: number): void {
    if (start < end) new Int32Array(this.buffer, start, (end - start) / 4).fill(0);
  }
}
