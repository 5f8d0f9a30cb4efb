// One PE's operations on one other process. It writes requests, as native/requests.h lays them out,
// into memory that it shares with the addon. Addresses here are those of that process.

import { Amo, Type } from '../../../assembly/abi.js';
import { arrayAt, type TypedArray } from '../../core/elements.js';
import { forEachPart, type Strided } from '../../core/strides.js';
import type { AtomicRequest } from '../../core/transport.js';
import { type Addon, Argument } from './addon.js';

/** The requests that are not atomics. */
export const enum Op {
  Put = Amo.AddFloat + 1,
  Get = Put + 1,
  Accumulate = Get + 1,
}

const FETCHES = 1;
const STRIDED = 2;
const LISTED = 4;

/** The most that one message and its reply hold between them. */
export const BATCH_BYTES = 61440;
/** A PE that has this much under way waits for it, so a slow target never has more to hold. */
export const OUTBOX_BYTES = 262144;

const REQUESTS = 64;
const RESULTS = REQUESTS + OUTBOX_BYTES;
const REQUEST_BYTES = 8;
const STRIDE_BYTES = 16;
const PART_BYTES = BATCH_BYTES - REQUEST_BYTES - STRIDE_BYTES;
/** Up to here, a loop beats making a view to copy through. */
const SHORT_BYTES = 32;

const padded = (bytes: number): number => (bytes + 7) & ~7;

export class Outbox {
  /** For the link, which lists the outboxes that its next quiet must complete. */
  isInUse = false;
  readonly #mpi: Addon;
  readonly #caller: number;
  readonly #process: number;
  readonly #bytes: Uint8Array;
  readonly #words: Int32Array;
  readonly #longs: BigInt64Array;
  /** The results, by `Type`. */
  readonly #views: (TypedArray | undefined)[] = [];
  /** The bytes of the requests so far, and of their results. */
  #requestBytes = 0;
  #resultBytes = 0;
  /** Their sum when this PE last sent. The progress thread may have sent more since. */
  #sent = 0;
  #hasUnsentWrites = false;
  /** Whether a fence stands between the requests so far and the window's next transfer. */
  #fenced = false;
  #isTransferring = false;
  /** Each copies a result to where it is wanted. */
  #deliveries: (() => void)[] = [];

  constructor(mpi: Addon, caller: number, process: number) {
    this.#mpi = mpi;
    this.#caller = caller;
    this.#process = process;
    const buffer = this.#addon().outbox();
    this.#bytes = new Uint8Array(buffer);
    this.#words = new Int32Array(buffer);
    this.#longs = new BigInt64Array(buffer);
  }

  // ---- Requests. They are served in order, and are complete after `complete` ----

  post(op: Amo, bytes: number, address: number, value: bigint): void {
    this.#longs[this.#append(op, 0, address, bytes, 8, 0) >> 3] = value;
    this.#publish();
  }

  /** Completes it and all before it, and returns what the word held. */
  amo(op: Amo, bytes: number, address: number, value: bigint, expected: bigint): bigint {
    const result = this.#fetch(op, bytes, address, value, expected);
    this.complete();
    return this.#longs[result >> 3];
  }

  /** `address` stands in for the request's, which is symmetric. */
  amoInto(into: TypedArray, at: number, address: number, request: AtomicRequest): void {
    const { op, type, bytes, value, expected } = request;
    const results = (this.#views[type] ??= arrayAt(
      type,
      this.#bytes.buffer,
      RESULTS,
      OUTBOX_BYTES / bytes,
    ));
    const index = (this.#fetch(op, bytes, address, value, expected) - RESULTS) / bytes;
    this.#deliveries.push(() => (into[at] = results[index]));
  }

  /** Of a few bytes, from `source[start]` on. */
  putSmall(address: number, source: Uint8Array, start: number, bytes: number): void {
    copy(this.#bytes, this.#append(Op.Put, 0, address, bytes, bytes, 0), source, start, bytes);
    this.#publish();
  }

  getSmall(dest: Uint8Array, start: number, address: number, bytes: number): void {
    this.#append(Op.Get, 0, address, bytes, 0, bytes);
    this.#publish();
    this.#deliver(dest, start, bytes);
  }

  /** A put or an accumulate of any size. */
  write(op: Op, dest: Strided, source: Uint8Array, lock = 0, type = Type.U8): void {
    forEachPart(dest, PART_BYTES, (part, start, end) => {
      const at = this.#appendStrided(op, part, lock, type);
      copy(this.#bytes, at, source, start, end - start);
      this.#publish();
    });
  }

  /** A get of any size. */
  read(dest: Uint8Array, source: Strided): void {
    forEachPart(source, PART_BYTES, (part, start, end) => {
      this.#appendStrided(Op.Get, part, 0, Type.U8);
      this.#publish();
      this.#deliver(dest, start, end - start);
    });
  }

  // ---- The window, whose transfers may overtake requests ----

  transfer(op: Op, local: number, remote: number, bytes: number, blocks: boolean): void {
    if (this.#fenced) this.complete();
    const { call } = this.#mpi;
    call[Argument.Op] = op;
    call[Argument.Local] = local;
    call[Argument.Remote] = remote;
    call[Argument.Bytes] = bytes;
    call[Argument.Blocks] = Number(blocks);
    this.#addon().transfer();
    this.#isTransferring = !blocks;
  }

  completeTransfers(): void {
    if (this.#isTransferring) this.#addon().flush();
    this.#isTransferring = false;
  }

  // ---- Sending and completion ----

  get awaitsResults(): boolean {
    return this.#resultBytes > 0;
  }

  send(): void {
    if (this.#sent === this.#requestBytes + this.#resultBytes) return;
    this.#addon().post();
    this.#noteSent();
  }

  fence(): void {
    this.send();
    this.completeTransfers();
    this.#fenced = this.#requestBytes > 0;
  }

  /** Starts what `complete` waits for, which must come next. So many outboxes can wait together. */
  ask(): void {
    if (this.#requestBytes > 0) this.#addon().ask();
  }

  /** Completes the requests. */
  complete(): void {
    if (this.#requestBytes === 0) return;
    this.#addon().complete();
    this.#requestBytes = this.#resultBytes = 0;
    this.#noteSent();
    this.#fenced = false;
    const deliveries = this.#deliveries;
    if (deliveries.length === 0) return;
    this.#deliveries = [];
    for (const deliver of deliveries) deliver();
  }

  /** The addon, ready for a call about this outbox. */
  #addon(): Addon {
    const { call } = this.#mpi;
    call[Argument.Caller] = this.#caller;
    call[Argument.Process] = this.#process;
    call[Argument.Writes] = Number(this.#hasUnsentWrites);
    return this.#mpi;
  }

  #noteSent(): void {
    this.#sent = this.#requestBytes + this.#resultBytes;
    this.#hasUnsentWrites = false;
  }

  /** Makes room for a request and its result. Returns where its operands go. */
  #append(
    op: Amo | Op,
    flags: number,
    address: number,
    bytes: number,
    operandBytes: number,
    resultBytes: number,
  ): number {
    const requestBytes = REQUEST_BYTES + padded(operandBytes);
    const total = this.#requestBytes + this.#resultBytes + requestBytes + padded(resultBytes);
    if (total > OUTBOX_BYTES) {
      this.complete();
    } else if (total - this.#sent > BATCH_BYTES) {
      this.send();
      // PEs that stream to each other would otherwise wait for their progress threads.
      this.#mpi.progress();
    }
    const at = REQUESTS + this.#requestBytes;
    this.#words[at >> 2] = address;
    this.#words[(at >> 2) + 1] = bytes | (op << 16) | (flags << 24);
    this.#requestBytes += requestBytes;
    this.#resultBytes += padded(resultBytes);
    if (op !== Amo.Fetch && op !== Op.Get) this.#hasUnsentWrites = true;
    return at + REQUEST_BYTES;
  }

  #appendStrided(
    op: Op,
    { address, bytes, step, count, offsets }: Strided,
    lock: number,
    type: Type,
  ): number {
    const [data, result] = op === Op.Get ? [0, bytes * count] : [bytes * count, 0];
    const head = STRIDE_BYTES + (offsets ? padded(offsets.byteLength) : 0);
    const flags = offsets ? STRIDED | LISTED : STRIDED;
    const at = this.#append(op, flags, address, bytes, head + data, result);
    const word = at >> 2;
    this.#words[word] = step;
    this.#words[word + 1] = count;
    this.#words[word + 2] = lock;
    this.#words[word + 3] = type;
    if (offsets) this.#words.set(offsets, word + STRIDE_BYTES / 4);
    return at + head;
  }

  /** From now on the progress thread may send the request, so it must be whole. */
  #publish(): void {
    Atomics.store(this.#words, 0, this.#requestBytes);
  }

  /** Returns where the result will be. */
  #fetch(op: Amo, bytes: number, address: number, value: bigint, expected: bigint): number {
    const compares = op === Amo.CompareSwap;
    const at = this.#append(op, FETCHES, address, bytes, compares ? 16 : 8, 8) >> 3;
    this.#longs[at] = value;
    if (compares) this.#longs[at + 1] = expected;
    this.#publish();
    return RESULTS + this.#resultBytes - 8;
  }

  /** Has the result of the latest request go to `dest`. */
  #deliver(dest: Uint8Array, start: number, bytes: number): void {
    const result = RESULTS + this.#resultBytes - padded(bytes);
    this.#deliveries.push(() => {
      // A private array may have been shrunk or transferred since.
      if (start + bytes <= dest.length) copy(dest, start, this.#bytes, result, bytes);
    });
  }
}

function copy(dest: Uint8Array, to: number, source: Uint8Array, from: number, bytes: number): void {
  if (bytes > SHORT_BYTES) dest.set(source.subarray(from, from + bytes), to);
  else for (let i = 0; i < bytes; i++) dest[to + i] = source[from + i];
}
