import type { LockScheme, Queue } from '../../../assembly/abi.js';
import { ROW } from '../../../assembly/workloads/abi.js';

/** Room for a row of messages and their hashes. */
export const HASH_AREA_BYTES = 11 * ROW;

/** The bare queue of bench.wasm; see assembly/bench/queue.ts. */
export interface BareQueue {
  queueOpen(protocol: Queue, scheme: LockScheme, capacity: number, slotBytes: number): void;
  queueClose(): void;
  queueShare(count: number): void;
  queueDiscard(): void;
  queueSteal(victim: number): number;
  queueWork(area: number, count: number): void;
}

/** See assembly/bench/owner.ts. */
export interface OwnerQueues {
  ownerOpen: (protocol: Queue, batch: number, slotBytes: number) => void;
  ownerClose: () => void;
  ownerPrivate: () => number;
  ownerPush: () => void;
  ownerPop: () => void;
  ownerRelease: () => void;
  ownerAcquire: () => void;
  createAllocated: () => void;
  createRecycled: () => void;
  createInPlace: () => void;
}

/** See assembly/bench/sha1.ts. */
export interface Hashes {
  hashRows: (area: number, count: number, simd: boolean) => void;
}
