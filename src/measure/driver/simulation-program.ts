// Runs all the simulated PEs of a built-in workload, as coroutines on the one thread of a job.

import { LINE } from '../../../assembly/abi.js';
import { FIRST_RESULT } from '../../../assembly/workloads/abi.js';
import { jobImports } from '../../core/imports.js';
import { type Plan, segmentOf } from '../../core/plan.js';
import { describeFailure, type Failure } from '../../job/failure.js';
import { readStatistics } from '../../tasks/statistics.js';
import { Coroutine, type Resumable } from '../../transport/sim/coroutine.js';
import { simLink } from '../../transport/sim/link.js';
import { SimMemory } from '../../transport/sim/memory.js';
import { Simulator } from '../../transport/sim/simulator.js';
import type { SimState } from '../../transport/sim/state.js';
import { recorder, type Spans } from './trace.js';
import { NO_SHA1, type TracedResult, type WorkloadArgs } from './workload-program.js';

export interface SimulationArgs extends WorkloadArgs {
  plan: Plan;
  memory: WebAssembly.Memory;
  state: SimState;
}

export type Outcome = { results: TracedResult[] } | { rank: number; failure: Failure };

const MOST_STACK_BYTES = 2 ** 18;

export default function main(_: unknown, args: SimulationArgs): Outcome {
  const { plan, memory } = args;
  const sim = new Simulator(args.state, new SimMemory(memory.buffer, plan.segmentBytes));
  // A task that joins runs others inside itself.
  const stackBytes = Math.min(Math.floor(plan.heapBytes / 8 / LINE) * LINE, MOST_STACK_BYTES);
  let running = 0;
  // It has no state of its own, so all PEs share one instance.
  const sha1 = args.sha1
    ? new WebAssembly.Instance(args.sha1.module, { env: { memory } }).exports
    : NO_SHA1;

  const pes = Array.from({ length: plan.pes }, (_, rank) => {
    const segment = segmentOf(plan, rank);
    const coroutine = new Coroutine();
    const { transport, pesPerNode, now } = simLink(sim, rank, segment, {
      resumed: () => coroutine.resumed(),
      handTo(pe) {
        running = pe;
        coroutine.suspend();
        return false;
      },
    });
    const spans: Spans = { origin: 0, kinds: [], times: [] };
    const onSpan = args.trace ? recorder(spans, plan.pes) : undefined;
    const imports = jobImports(
      { rank, plan, memory, dedicated: true },
      { pesPerNode, now, onSpan, tasksSpend: true },
    );
    const { exports } = new WebAssembly.Instance(args.module, {
      ...imports,
      sha1,
      transport: { ...transport },
    });

    const address = coroutine.start(
      exports as unknown as Resumable,
      sim.memory.view,
      args.block.byteLength,
      stackBytes,
    );
    const block = new Float64Array(memory.buffer, address, args.block.length);
    block.set(args.block);
    const workload = exports[args.entry] as (block: number) => void;
    return { coroutine, entry: () => workload(address), segment, block, spans };
  });

  try {
    while (running >= 0) {
      const rank = running;
      if (pes[rank].coroutine.run(pes[rank].entry)) running = sim.next(rank, Infinity);
    }
  } catch (error) {
    return { rank: running, failure: describeFailure(error) };
  }
  return {
    results: pes.map(({ block, segment, spans }) => ({
      results: [...block.subarray(FIRST_RESULT)],
      statistics: readStatistics(memory.buffer, segment),
      spans,
      simdBits: args.sha1?.bits,
    })),
  };
}
