import type { LockScheme, Queue } from '../../../assembly/abi.js';

/** The bare queue of bench.wasm; see assembly/bench/queue.ts. */
export interface BareQueue {
  queueOpen(protocol: Queue, scheme: LockScheme, capacity: number, slotBytes: number): void;
  queueClose(): void;
  queueShare(count: number): void;
  queueDiscard(): void;
  queueSteal(victim: number): number;
}
