// The memory plan: how a job's one memory is divided among its PEs' segments and the arena.

import {
  HEAP_OFFSET,
  HEAP_STATE_OFFSET,
  LINE,
  LOOP_STATE_BYTES,
  MAX_ALIGNMENT,
  SEGMENT_ALIGNMENT,
  SEGMENTS_START,
  WASM_PAGE,
} from '../../assembly/abi.js';
import { checkInteger } from '../checks.js';
import { messageOf, PgasError, showBytes } from '../errors.js';
import type { WasmMemory } from './wasm-types.js';

export const MAX_PES = 512;
export const MIN_HEAP_BYTES = 64 * 1024;
/** In a whole job: what a team's barrier has room for. */
export const MAX_JOB_PES = 2 ** 14;
/** A page short of 4 GiB, so that the end of the last segment is still a 32-bit address. */
export const MAX_MEMORY_BYTES = 2 ** 32 - WASM_PAGE;
/** Beyond `heapBytes`: the loops' record, and room for the header of an array of exactly that size. */
const HEAP_MARGIN = 16 * LINE;
const OVERHEAD = HEAP_OFFSET + HEAP_MARGIN;

export interface Plan {
  pes: number;
  /** Runs of this many ranks are on one memory. Only under MPI is there more than one. */
  localPes: number;
  heapBytes: number;
  /** From the start of a segment to the end of its heap. */
  heapEnd: number;
  /** From the start of a segment to the next. */
  segmentBytes: number;
  /** The most that the arena may grow to. */
  arenaBytes: number;
  /** Whether the memory has its full size from the start, because untouched pages cost nothing. */
  reservesArena: boolean;
  /** Whether the user chose `heapBytes`. It is then a limit, so the PEs take nothing from the arena. */
  isLimited: boolean;
}

/** What address space costs where a job runs. */
export interface AddressSpace {
  /** False where memory is committed, pinned or limited before it is touched. */
  isFree: boolean;
  /** The most that may be set aside for the arena to grow into. */
  arenaBytes: number;
}

const NO_ARENA: AddressSpace = { isFree: false, arenaBytes: 0 };
/** What is tried if the address space for a larger arena cannot be had. */
export const SMALL_ARENA_BYTES = 2 ** 28;

/** Where one PE's segment lies. */
export interface Site {
  readonly rank: number;
  readonly plan: Plan;
  readonly buffer: ArrayBufferLike;
  readonly segment: number;
}

/** Where address space is free, the heaps share half of Wasm's, and leave the arena the other half. */
function defaultHeapBytes(pes: number, { isFree }: AddressSpace): number {
  if (!isFree) return Math.min(2 ** 28, 2 ** Math.floor(30 - Math.log2(pes)));
  const alignment = Math.min(2 ** Math.floor(31 - Math.log2(pes)), MAX_ALIGNMENT);
  const segment = Math.floor(2 ** 31 / pes / alignment) * alignment;
  // The margin holds the segment's records, and keeps heap addresses small integers, below 2 GiB.
  return segment - Math.min(2 ** 21, segment / 4);
}

export function planMemory(
  pes: number,
  chosenBytes: number | undefined,
  maxPes = MAX_PES,
  space = NO_ARENA,
): Plan {
  checkInteger('the number of PEs', pes, 1, maxPes, 'BAD_OPTION');
  const heapBytes = chosenBytes ?? defaultHeapBytes(pes, space);
  checkInteger('the heap size in bytes', heapBytes, MIN_HEAP_BYTES, Infinity, 'BAD_OPTION');

  if (heapBytes > largestHeap(pes)) {
    throw new PgasError(
      'BAD_OPTION',
      `${pes} heaps of ${showBytes(heapBytes)} do not fit in Wasm's 4 GiB; ` +
        `the most for each is ${largestHeap(pes)} bytes`,
    );
  }
  const usedBytes = roundUp(OVERHEAD + heapBytes, SEGMENT_ALIGNMENT);
  const heapEnd = usedBytes - LOOP_STATE_BYTES;
  const segmentBytes = padded(usedBytes, pes);
  const left = MAX_MEMORY_BYTES - SEGMENTS_START - pes * segmentBytes;
  return {
    ...{ pes, localPes: pes, heapBytes, heapEnd, segmentBytes },
    arenaBytes: Math.min(space.arenaBytes, left),
    reservesArena: space.isFree,
    isLimited: typeof chosenBytes === 'number',
  };
}

const roundUp = (bytes: number, unit: number): number => Math.ceil(bytes / unit) * unit;

/**
 * An aligned block has the same offset on every PE, so segments must lie a multiple of its alignment
 * apart. They are padded for the largest that a heap could meet, as far as the addresses last.
 */
function padded(bytes: number, pes: number): number {
  let alignment = Math.min(2 ** Math.floor(Math.log2(bytes)), MAX_ALIGNMENT);
  while (SEGMENTS_START + pes * roundUp(bytes, alignment) > MAX_MEMORY_BYTES) alignment /= 2;
  return roundUp(bytes, alignment);
}

export function largestHeap(pes: number): number {
  const units = Math.floor((MAX_MEMORY_BYTES - SEGMENTS_START) / pes / SEGMENT_ALIGNMENT);
  return units * SEGMENT_ALIGNMENT - OVERHEAD;
}

/** In the memory of `pe`'s own process. */
export function segmentOf(plan: Plan, pe: number): number {
  return SEGMENTS_START + (pe % plan.localPes) * plan.segmentBytes;
}

/** The arena starts here, where the segments end. */
export function endOfSegments(plan: Plan): number {
  return SEGMENTS_START + plan.localPes * plan.segmentBytes;
}

/**
 * How much of its heap a PE gives to local blocks before it prefers the arena, or 0 if it may not use
 * that. Between processes nearly all, because only the heaps lie in the window for RDMA.
 */
export function ownLocalBytes({ pes, localPes, heapBytes, arenaBytes, isLimited }: Plan): number {
  if (isLimited || arenaBytes === 0) return 0;
  return Math.floor(heapBytes * (pes > localPes ? 7 / 8 : 1 / 4));
}

/** The bytes between a heap's symmetric blocks and its local ones: `top` and `floor` in heap.ts. */
export function roomInHeap({ buffer, segment }: Site): number {
  const [top, floor] = new Uint32Array(buffer, segment + HEAP_STATE_OFFSET, 2);
  return floor - top;
}

export function createMemory(plan: Plan, arenaBytes = plan.arenaBytes): WasmMemory {
  const pages = Math.ceil(endOfSegments(plan) / WASM_PAGE);
  const maximum = Math.ceil((endOfSegments(plan) + arenaBytes) / WASM_PAGE);
  try {
    const initial = plan.reservesArena ? maximum : pages;
    return new WebAssembly.Memory({ initial, maximum, shared: true });
  } catch (cause) {
    if (arenaBytes > 0)
      return createMemory(plan, arenaBytes > SMALL_ARENA_BYTES ? SMALL_ARENA_BYTES : 0);
    const advice = canReserve(1)
      ? 'choose a smaller heap'
      : 'no smaller heap would help. V8 takes up to 10 GiB of address space for a Wasm memory of any size: ' +
        'raise the limit on virtual memory (ulimit -v), or give Node --disable-wasm-trap-handler';
    const message = `cannot reserve ${showBytes(pages * WASM_PAGE)} (${messageOf(cause)}); ${advice}`;
    throw new PgasError('BAD_OPTION', message, { cause });
  }
}

function canReserve(pages: number): boolean {
  try {
    new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true });
    return true;
  } catch {
    return false;
  }
}

/**
 * Only a garbage collection frees a finished job's memory, and V8 does not count shared memory when
 * it decides to run one. It does count this buffer, which is never touched and so takes no RAM.
 */
export function encourageCollection(): void {
  try {
    new ArrayBuffer(2 ** 27);
  } catch {
    // The engine collects before it refuses.
  }
}
