// Collectives, as in OSU's OpenSHMEM tests: every PE times one call at a time, after a barrier.

import { peOf } from '../../core/pe.js';
import type { Shmem } from '../../shmem/shmem.js';
import { sampleInTurn, type Sampling } from './sample.js';

export interface CollectivesArgs extends Sampling {
  /** What each PE contributes, in bytes. */
  sizes: number[];
}

export interface CollectiveTiming {
  operation: string;
  bytes: number;
  latencyNs: number;
}

export function collectivesOnPe(shmem: Shmem, args: CollectivesArgs): CollectiveTiming[] {
  const { world, nPes } = shmem;
  const most = Math.max(...args.sizes) / Float32Array.BYTES_PER_ELEMENT;
  const sources = shmem.alloc(Float32Array, most).fill(1);
  const dests = shmem.alloc(Float32Array, nPes * most);

  const sized = args.sizes.flatMap((bytes) => {
    const source = sources.subarray(0, bytes / Float32Array.BYTES_PER_ELEMENT);
    const one = dests.subarray(0, source.length);
    const all = dests.subarray(0, nPes * source.length);
    return [
      { operation: 'broadcast', bytes, run: () => world.broadcast(one, source, 0) },
      { operation: 'collect', bytes, run: () => void world.collect(all, source) },
      { operation: 'fcollect', bytes, run: () => world.fcollect(all, source) },
      { operation: 'reduce', bytes, run: () => world.reduce('sum', one, source) },
    ];
  });
  const barrier = (): void => shmem.barrierAll();
  const cases = [{ operation: 'barrier', bytes: 0, run: barrier }, ...sized];

  const trials = cases.map(({ run }) => ({ run, before: barrier }));
  const timings = sampleInTurn(peOf(shmem).now, trials, args);
  return cases.map(({ operation, bytes }, i) => ({
    operation,
    bytes,
    latencyNs: timings[i].medianNs,
  }));
}
