import type { Amo, Compare, LockKind, Type } from '../../assembly/abi.js';
import type { Transport } from '../transport/transport.js';

/** The exports of core.wasm; see assembly/shim. Addresses above 2 GiB come back negative. */
export interface Core extends Transport {
  startPe(): void;
  allocArray(type: Type, size: number, length: bigint, alignment: number): number;
  free(address: number): void;
  barrierAll(): void;

  putNumber(type: Type, address: number, value: number, pe: number): void;
  getNumber(type: Type, address: number, pe: number): number;
  amoNumber(
    op: Amo,
    type: Type,
    address: number,
    value: number,
    expected: number,
    pe: number,
  ): number;
  postNumber(op: Amo, type: Type, address: number, value: number, pe: number): void;
  putBigInt(address: number, value: bigint, pe: number): void;
  getBigInt(address: number, pe: number): bigint;
  amoBigInt(op: Amo, address: number, value: bigint, expected: bigint, pe: number): bigint;
  postBigInt(op: Amo, address: number, value: bigint, pe: number): void;

  watch(type: Type, address: number, compare: Compare, value: number, block: boolean): number;

  lockCreate(kind: LockKind): number;
  lockAcquire(lock: number): void;
  lockTryAcquire(lock: number): number;
  lockRelease(lock: number): void;
}

/** What core.wasm imports from the shim. */
export interface Callbacks {
  /** Looks at one element of a wait set, and returns a `Probe`. */
  probe(index: number): number;
}
