// Simulated PEs that are threads, as JavaScript programs need. They pass one baton around.

import type { PeSetup } from '../../core/pe.js';
import { segmentOf } from '../../core/plan.js';
import { capabilities, type ThreadLink } from '../../core/transport.js';
import { simLink } from './link.js';
import { SimMemory } from './memory.js';
import { Simulator } from './simulator.js';
import type { SimState } from './state.js';

/** The baton is often back sooner than a thread can fall asleep and wake. */
const SPINS = 1000;

export function connect({ rank, plan, memory }: PeSetup, state: SimState): ThreadLink {
  const { batons } = state;
  const sim = new Simulator(state, new SimMemory(memory.buffer, plan.segmentBytes));

  function give(pe: number): void {
    Atomics.store(batons, pe, 1);
    Atomics.notify(batons, pe);
  }

  function take(): void {
    for (let tries = 0; Atomics.load(batons, rank) === 0; tries++) {
      if (tries >= SPINS) Atomics.wait(batons, rank, 0);
    }
    Atomics.store(batons, rank, 0);
  }

  function handTo(pe: number): boolean {
    sim.payloads.publish();
    give(pe);
    take();
    sim.payloads.collect((slot) => sim.inFlight(slot));
    return true;
  }

  const turns = { handTo, resumed: () => false };
  const { nonBlocking, ...link } = simLink(sim, rank, segmentOf(plan, rank), turns);
  capabilities.nonBlocking = nonBlocking;
  return {
    ...link,
    begin: take,
    end() {
      const next = sim.next(rank, Infinity);
      if (next >= 0) give(next);
    },
  };
}
