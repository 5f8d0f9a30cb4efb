// Put and get between PE 0 and the last PE, as in OSU's point-to-point OpenSHMEM tests.

import { peOf } from '../../core/pe.js';
import type { Shmem } from '../../shmem/shmem.js';
import { sampleInTurn, type Sampling, type Trial } from './sample.js';

export interface RmaArgs extends Sampling {
  /** In bytes. */
  sizes: number[];
}

export interface RmaRow {
  operation: 'put' | 'get';
  bytes: number;
  /** Of one transfer that completes before the next starts. */
  latencyNs: number;
  /** Of transfers that complete together, at the end of their batch. */
  bytesPerSecond: number;
}

type Loop = (shmem: Shmem, dest: Uint8Array, source: Uint8Array, pe: number, count: number) => void;

// Each measurement has a loop of its own, so that the call in it is compiled as it would be in a program.
const LOOPS: Record<RmaRow['operation'], [latency: Loop, bandwidth: Loop]> = {
  put: [
    (shmem, dest, source, pe, count) => {
      for (let i = 0; i < count; i++) {
        shmem.put(dest, source, pe);
        shmem.quiet();
      }
    },
    (shmem, dest, source, pe, count) => {
      for (let i = 0; i < count; i++) shmem.putNbi(dest, source, pe);
      shmem.quiet();
    },
  ],
  get: [
    (shmem, dest, source, pe, count) => {
      for (let i = 0; i < count; i++) shmem.get(dest, source, pe);
    },
    (shmem, dest, source, pe, count) => {
      for (let i = 0; i < count; i++) shmem.getNbi(dest, source, pe);
      shmem.quiet();
    },
  ],
};

/** Transfers in a timed batch: just enough to make the cost of reading the clock negligible. */
function batchFor(bytes: number): number {
  return Math.min(256, Math.max(4, 2 ** 20 / bytes));
}

/** PE 0 returns the rows. */
export function rmaOnPe(shmem: Shmem, args: RmaArgs): RmaRow[] {
  const most = Math.max(...args.sizes);
  // Fill the source: reads of untouched pages would all hit one cached page of zeros.
  const sources = shmem.alloc(Uint8Array, most).fill(1);
  const dests = shmem.alloc(Uint8Array, most);
  const target = shmem.nPes - 1;

  function measure(operation: RmaRow['operation']): RmaRow[] {
    const trials = args.sizes.flatMap((bytes) => {
      const [dest, source] = [dests.subarray(0, bytes), sources.subarray(0, bytes)];
      const batch = batchFor(bytes);
      return LOOPS[operation].map((loop): Trial => ({
        batch,
        run: () => loop(shmem, dest, source, target, batch),
      }));
    });
    const timings = sampleInTurn(peOf(shmem).now, trials, args);
    return args.sizes.map((bytes, i) => ({
      operation,
      bytes,
      latencyNs: timings[2 * i].medianNs,
      bytesPerSecond: (bytes / timings[2 * i + 1].medianNs) * 1e9,
    }));
  }

  shmem.barrierAll();
  const rows = shmem.myPe === 0 ? [...measure('put'), ...measure('get')] : [];
  shmem.barrierAll();
  return rows;
}
