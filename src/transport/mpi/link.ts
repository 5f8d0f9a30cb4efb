// A PE's way to the PEs of other processes. The core reaches those of its own process directly.
// This file chooses between a request and the window, and says when requests leave.

import { type Place, spinsOf } from '../../core/imports.js';
import { MemoryViews } from '../../core/memory-views.js';
import { endOfSegments, segmentOf } from '../../core/plan.js';
import { contiguous, type Strided } from '../../core/strides.js';
import type { ThreadLink } from '../../core/transport.js';
import { loadAddon } from './addon.js';
import { Op, Outbox, OUTBOX_BYTES } from './outbox.js';

/** A get of up to this size is a request, whose target reads whole words. */
export const WHOLE_WORD_BYTES = 16;
/** A put or a non-blocking get of up to this size is a request, so that it can share a message. */
const SMALL_BYTES = 1024;
/** Sleeps after which a PE completes its operations. The watchdog counts on it. */
const SLEEPS_BEFORE_QUIET = 2;

export function connect(place: Place, addonPath: string): ThreadLink {
  const { rank, plan } = place;
  const mpi = loadAddon(addonPath);
  const views = new MemoryViews(place.memory);
  const windowEnd = endOfSegments(plan);
  const segment = segmentOf(plan, rank);
  const quietAfter = spinsOf(place) + SLEEPS_BEFORE_QUIET;
  const locate = (address: number, pe: number): number =>
    (address - segment + segmentOf(plan, pe)) >>> 0;
  const locateAll = (blocks: Strided, pe: number): Strided => ({
    ...blocks,
    address: locate(blocks.address, pe),
  });

  /** By process. */
  const outboxes = Array<Outbox | undefined>(plan.pes / plan.localPes).fill(undefined);
  /** Those that have been used since the last quiet. */
  const used: Outbox[] = [];

  function outboxFor(pe: number): Outbox {
    const process = Math.floor(pe / plan.localPes);
    const outbox = (outboxes[process] ??= new Outbox(mpi, rank % plan.localPes, process));
    if (!outbox.isInUse) used.push(outbox);
    outbox.isInUse = true;
    return outbox;
  }

  // The first request after the PE has waited or fenced leaves at once: it is often a flag, or the
  // end of a steal, and alone. Those that follow it are held, to travel together.
  let isFirst = true;
  let isHolding = false;
  let awaitsResults = false;
  // A lone put and a quiet take three messages: the put, a request for a reply, and the reply. So
  // after one such pair, the next lone put asks for the reply itself.
  let isLonePut = false;
  let expectsQuiet = false;

  function issued(outbox: Outbox): void {
    if (isFirst) outbox.send();
    else isHolding = true;
    awaitsResults ||= outbox.awaitsResults;
    isFirst = isLonePut = false;
  }

  function waited(): void {
    isFirst = true;
    isLonePut = false;
  }

  /** The PE is about to wait or poll, perhaps for the result of a non-blocking call. */
  function flush(): void {
    if (isHolding) for (const outbox of used) outbox.send();
    if (awaitsResults) for (const outbox of used) if (outbox.awaitsResults) outbox.complete();
    isHolding = awaitsResults = false;
    waited();
  }

  function quiet(): void {
    if (isLonePut) expectsQuiet = true;
    isHolding = awaitsResults = false;
    waited();
    if (used.length === 0) return;
    if (used.length > 1) for (const outbox of used) outbox.ask();
    for (let outbox; (outbox = used.pop());) {
      outbox.isInUse = false;
      outbox.complete();
      outbox.completeTransfers();
    }
  }

  /** The window has only the heaps, since RDMA would pin all of the arena. Requests reach anywhere. */
  function transfer(
    op: Op,
    local: number,
    remote: number,
    bytes: number,
    pe: number,
    blocks: boolean,
  ): void {
    const outbox = outboxFor(pe);
    const [here, there] = [local >>> 0, locate(remote, pe)];
    if (Math.max(here, there) < windowEnd) return outbox.transfer(op, here, there, bytes, blocks);
    const part = views.sync().bytes.subarray(here, here + (bytes >>> 0));
    if (op === Op.Put) outbox.write(op, contiguous(there, part.length), part);
    else outbox.read(part, contiguous(there, part.length));
    if (blocks) outbox.complete();
    else issued(outbox);
  }

  function put(dest: number, source: number, bytes: number, pe: number): void {
    const outbox = outboxFor(pe);
    if (bytes >>> 0 > SMALL_BYTES) {
      return transfer(Op.Put, source, dest, bytes, pe, true);
    }
    outbox.putSmall(locate(dest, pe), views.sync().bytes, source >>> 0, bytes);
    const wasFirst = isFirst;
    if (isFirst && expectsQuiet) {
      outbox.complete();
      isFirst = expectsQuiet = false;
    } else {
      issued(outbox);
    }
    isLonePut = wasFirst;
  }

  function get(dest: number, source: number, bytes: number, pe: number): void {
    const outbox = outboxFor(pe);
    if (bytes >>> 0 > WHOLE_WORD_BYTES) {
      transfer(Op.Get, dest, source, bytes, pe, true);
    } else {
      outbox.getSmall(views.sync().bytes, dest >>> 0, locate(source, pe), bytes);
      outbox.complete();
    }
    waited();
  }

  function getNbi(dest: number, source: number, bytes: number, pe: number): void {
    const outbox = outboxFor(pe);
    if (bytes >>> 0 > SMALL_BYTES) {
      return transfer(Op.Get, dest, source, bytes, pe, false);
    }
    outbox.getSmall(views.sync().bytes, dest >>> 0, locate(source, pe), bytes);
    issued(outbox);
  }

  // A private array goes in requests whatever its size. MPI may not keep its address, since it is
  // freed with the PE's thread.
  return {
    pesPerNode: plan.localPes,
    direct: true,
    now: () => performance.now(),
    nonBlocking: {
      put(dest, { bytes, address }, pe) {
        const outbox = outboxFor(pe);
        if (address !== undefined && bytes.length > SMALL_BYTES) {
          return transfer(Op.Put, address, dest, bytes.length, pe, false);
        }
        outbox.write(Op.Put, contiguous(locate(dest, pe), bytes.length), bytes);
        issued(outbox);
      },
      putSignal(dest, { bytes, address }, signal, pe, blocks) {
        const outbox = outboxFor(pe);
        // A signal can follow requests at once, but must wait for the window's data to land.
        if (address !== undefined && bytes.length > (blocks ? SMALL_BYTES : OUTBOX_BYTES)) {
          transfer(Op.Put, address, dest, bytes.length, pe, true);
        } else {
          outbox.write(Op.Put, contiguous(locate(dest, pe), bytes.length), bytes);
        }
        outbox.post(signal.op, signal.bytes, locate(signal.address, pe), signal.value);
        if (blocks) outbox.send();
        else issued(outbox);
      },
      get({ bytes, address }, source, pe) {
        if (address !== undefined) return getNbi(address, source, bytes.length, pe);
        const outbox = outboxFor(pe);
        outbox.read(bytes, contiguous(locate(source, pe), bytes.length));
        issued(outbox);
      },
      amo(into, at, request, pe) {
        const outbox = outboxFor(pe);
        outbox.amoInto(into, at, locate(request.address, pe), request);
        issued(outbox);
      },
      // A quiet follows these three, and takes their requests along.
      putStrided: (dest, source, pe) => outboxFor(pe).write(Op.Put, locateAll(dest, pe), source),
      getStrided: (dest, source, pe) => outboxFor(pe).read(dest, locateAll(source, pe)),
      accumulate(dest, source, type, lock, pe) {
        outboxFor(pe).write(Op.Accumulate, locateAll(dest, pe), source, locate(lock, pe), type);
      },
    },
    privateTransfers: {
      put(dest, source, pe) {
        const outbox = outboxFor(pe);
        outbox.write(Op.Put, contiguous(locate(dest, pe), source.length), source);
        outbox.complete();
        waited();
      },
      get(dest, source, pe) {
        const outbox = outboxFor(pe);
        outbox.read(dest, contiguous(locate(source, pe), dest.length));
        outbox.complete();
        waited();
      },
    },
    transport: {
      put,
      get,
      getNbi,
      amo(op, bytes, address, value, expected, pe) {
        waited();
        return outboxFor(pe).amo(op, bytes, locate(address, pe), value, expected);
      },
      post(op, bytes, address, value, pe) {
        const outbox = outboxFor(pe);
        outbox.post(op, bytes, locate(address, pe), value);
        issued(outbox);
      },
      flush,
      fence() {
        for (const outbox of used) outbox.fence();
        isHolding = false;
        waited();
      },
      quiet,
      pause(_, tries) {
        if (tries >= quietAfter) quiet();
        else flush();
        // What this PE waits for may be in MPI's hands, and the progress thread asleep.
        if (plan.pes > plan.localPes) mpi.progress();
      },
      wake() {},
      ptr: () => 0,
      spend() {},
    },
  };
}
