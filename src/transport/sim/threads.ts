// Simulated PEs that are threads, as JavaScript programs need. Only the one that holds the run
// token runs.

import { Amo, Status, STATUS_OFFSET } from '../../../assembly/abi.js';
import type { Place } from '../../core/imports.js';
import { segmentOf } from '../../core/plan.js';
import type { ThreadLink } from '../../core/transport.js';
import { Endpoint } from './endpoint.js';
import { nonBlockingOf, transportOf } from './link.js';
import { SimMemory } from './memory.js';
import { Simulator } from './simulator.js';
import type { SimState } from './state.js';

/** The token is often back sooner than a thread can fall asleep and wake. */
const SPINS = 1000;

export function connect({ rank, plan, memory }: Place, state: SimState): ThreadLink {
  const { runTokens } = state;
  const sim = new Simulator(state, new SimMemory(memory, plan.segmentBytes));

  function give(pe: number): void {
    Atomics.store(runTokens, pe, 1);
    Atomics.notify(runTokens, pe);
  }

  function take(): void {
    for (let tries = 0; Atomics.load(runTokens, rank) === 0; tries++) {
      if (tries >= SPINS) Atomics.wait(runTokens, rank, 0);
    }
    Atomics.store(runTokens, rank, 0);
  }

  function handTo(pe: number): boolean {
    sim.payloads.publish();
    give(pe);
    take();
    sim.payloads.collect((slot) => sim.inFlight(slot));
    return true;
  }

  const polls = segmentOf(plan, rank) + STATUS_OFFSET + Status.Polls * 8;
  const endpoint = new Endpoint(sim, rank, {
    handTo,
    resumed: () => false,
    countPoll: () => void sim.memory.amo(Amo.Add, 8, polls, 1n, 0n),
  });
  return {
    pesPerNode: state.network.pesPerNode,
    pollNs: state.network.pollNs,
    domains: state.network.domains,
    seed: state.seed,
    now: () => endpoint.now(),
    peek: () => endpoint.peek(),
    isSimulated: true,
    createContext: () => endpoint.createContext(),
    transport: transportOf({ endpoint }),
    nonBlocking: nonBlockingOf(endpoint),
    begin: take,
    end() {
      const next = sim.next(rank, Infinity);
      if (next >= 0) give(next);
    },
  };
}
