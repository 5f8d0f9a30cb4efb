import type {
  Amo,
  Call,
  Compare,
  LockKind,
  Option,
  Quantifier,
  Reduction,
  Type,
} from '../../assembly/abi.js';
import type { Transport } from './transport.js';

type MoveBlocks = (
  dest: number,
  source: number,
  destStep: number,
  sourceStep: number,
  bytes: number,
  count: number,
  pe: number,
) => void;

/** The exports of core.wasm; see assembly/shim. Addresses above 2 GiB come back negative. */
export interface Core extends Transport {
  startPe(): void;
  allocArray(type: Type, length: bigint, alignment: number): number;
  reallocArray(type: Type, address: number, length: bigint): number;
  free(address: number): void;
  barrierAll(): void;
  acquireFence(): void;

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
  watchElements(
    type: Type,
    address: number,
    length: number,
    quantifier: Quantifier,
    block: boolean,
  ): number;

  putBlocks: MoveBlocks;
  getBlocks: MoveBlocks;

  teamInSlot(slot: number): number;
  teamSize(team: number): number;
  teamRankOf(team: number, pe: number): number;
  teamWorldPe(team: number, rank: number): number;
  teamSync(team: number): void;
  splitStrided(team: number, start: number, stride: number, size: number): number;
  splitRows(team: number, width: number): number;
  splitColumns(team: number, width: number): number;
  destroy(team: number): void;

  broadcastArray(
    team: number,
    type: Type,
    dest: number,
    source: number,
    length: number,
    root: number,
  ): void;
  collectArrays(
    team: number,
    type: Type,
    dest: number,
    room: number,
    source: number,
    length: number,
  ): number;
  fcollectArrays(team: number, type: Type, dest: number, source: number, length: number): void;
  alltoallArrays(
    team: number,
    type: Type,
    dest: number,
    source: number,
    destStride: number,
    sourceStride: number,
    length: number,
  ): void;
  combineArrays(
    team: number,
    call: Call,
    op: Reduction,
    type: Type,
    dest: number,
    source: number,
    length: number,
  ): void;

  lockCreate(kind: LockKind): number;
  lockAcquire(lock: number): void;
  lockTryAcquire(lock: number): number;
  lockRelease(lock: number): void;
  lockFree(lock: number): void;

  poolCreate(): number;
  poolConfigure(pool: number, option: Option, value: number): void;
  poolDefine(pool: number, bytes: number, shape: number, pinned: boolean): number;
  poolNext(record: number): number;
  poolSpawn(record: number): number;
  poolSpawnOn(record: number, pe: number): number;
  poolProcess(pool: number): void;
  poolCancel(pool: number): void;
  poolCancelled(pool: number): number;
  poolPending(pool: number): number;
  poolFree(pool: number): void;
  accumulatorCreate(pool: number, op: Reduction): number;
  accumulatorAdd(accumulator: number, value: number): void;
  accumulatorValue(accumulator: number): number;
  accumulatorReset(accumulator: number): void;
  boundCreate(pool: number, op: Reduction, initial: number): number;
  boundValue(bound: number): number;
  boundOffer(bound: number, value: number): number;
  parallelRanges(start: number, end: number): void;
}

/** What core.wasm imports from the shim. */
export interface Callbacks {
  /** Looks at one element of a wait set, and returns a `Probe`. */
  probe(index: number): number;
  /** Runs the task at `task`, and those that `poolNext` puts there after it. */
  runTasks(taskClass: number, task: number): void;
  runRange(from: number, to: number): void;
}
