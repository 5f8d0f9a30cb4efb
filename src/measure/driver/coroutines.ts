// A kernel on the simulated network. Its PEs run no JavaScript, so they can be coroutines of one Wasm
// instance on one thread. That allows far more PEs than threads would.

import { LINE } from '../../../assembly/abi.js';
import { FIRST_RESULT } from '../../../assembly/workloads/abi.js';
import { jobImports } from '../../core/imports.js';
import {
  createMemory,
  largestHeap,
  MAX_JOB_PES,
  MIN_HEAP_BYTES,
  type Plan,
  planMemory,
  segmentOf,
} from '../../core/plan.js';
import { Recorder } from '../../core/trace.js';
import { describeFailure, type Failure, failureError } from '../../job/failure.js';
import { type Observer, runJob } from '../../job/job.js';
import type { LaunchOptions } from '../../job/options.js';
import type { Platform } from '../../job/platform.js';
import { readStatistics } from '../../tasks/statistics.js';
import { Coroutine, type Swappable } from '../../transport/sim/coroutine.js';
import { Endpoint, type Turns } from '../../transport/sim/endpoint.js';
import { transportOf } from '../../transport/sim/link.js';
import { SimMemory } from '../../transport/sim/memory.js';
import { Simulator } from '../../transport/sim/simulator.js';
import { createState, type SimState } from '../../transport/sim/state.js';
import { type KernelArgs, NO_SHA1, type PeResult } from '../workloads/kernel.js';

interface SimulationArgs extends KernelArgs {
  plan: Plan;
  memory: WebAssembly.Memory;
  state: SimState;
}

type Outcome = { results: PeResult[] } | { rank: number; failure: Failure };

const MOST_STACK_BYTES = 2 ** 18;

/** Launches the one real PE that runs all the simulated ones. */
export async function simulate(
  platform: Platform,
  kernel: KernelArgs,
  options: LaunchOptions & { pes: number },
  observe: Observer,
): Promise<PeResult[]> {
  const { pes, heapBytes = Math.min(largestHeap(pes), 2 ** 28), signal } = options;
  const plan = planMemory(pes, heapBytes, MAX_JOB_PES);
  const state = createState(pes, options);
  const args: SimulationArgs = { ...kernel, plan, memory: createMemory(plan), state };
  const [outcome] = (await runJob(
    platform,
    { pes: 1, heapBytes: MIN_HEAP_BYTES, signal, args: { program: 'coroutines', args } },
    () => observe(args.memory.buffer, plan),
  )) as Outcome[];
  if ('failure' in outcome) throw failureError(outcome.rank, outcome.failure);
  return outcome.results;
}

export function runCoroutines(_: unknown, args: SimulationArgs): Outcome {
  const { plan, memory, state } = args;
  const sim = new Simulator(state, new SimMemory(memory, plan.segmentBytes));
  let next = 0;
  const turns: Turns = {
    resumed: () => running.coroutine.resumed(),
    handTo(pe) {
      next = pe;
      running.coroutine.suspend();
      return false;
    },
  };
  const endpoints = Array.from({ length: plan.pes }, (_, rank) => new Endpoint(sim, rank, turns));
  const coroutines = endpoints.map(() => new Coroutine());
  const running = { rank: 0, endpoint: endpoints[0], coroutine: coroutines[0] };

  const recorders = args.trace
    ? endpoints.map((endpoint) => new Recorder(plan.pes, () => endpoint.peek()))
    : undefined;
  const place = {
    plan,
    memory,
    dedicated: true,
    get rank() {
      return running.rank;
    },
  };
  const imports = jobImports(place, {
    pesPerNode: state.network.pesPerNode,
    pollNs: state.network.pollNs,
    domains: state.network.domains,
    seed: state.seed,
    tasksSpend: true,
    now: () => running.endpoint.now(),
    recorder: recorders && {
      add: (kind, start, end) => recorders[running.rank].add(kind, start, end),
      clock: () => recorders[running.rank].clock(),
    },
  });
  const { exports } = new WebAssembly.Instance(args.module, {
    ...imports,
    sha1: args.sha1
      ? new WebAssembly.Instance(args.sha1.module, { env: { memory } }).exports
      : NO_SHA1,
    shim: { advanceDevice: () => false },
    transport: { ...transportOf(running) },
  });
  const instance = exports as unknown as Swappable;

  // Each PE's stack must be deep, because a task that joins runs other tasks nested inside it.
  const stackBytes = Math.min(Math.floor(plan.heapBytes / 8 / LINE) * LINE, MOST_STACK_BYTES);
  // Each PE keeps its block, and then its globals, in its heap.
  const blockBytes = args.block.byteLength;
  const blocks = coroutines.map((coroutine, rank) => {
    const segment = segmentOf(plan, rank);
    instance.newPe(rank, segment, segment + plan.heapEnd);
    const bytes = blockBytes + instance.globalBytes.value;
    const block = coroutine.start(instance, sim.memory.view, bytes, stackBytes);
    new Float64Array(memory.buffer, block).set(args.block);
    instance.saveGlobals(block + blockBytes);
    return block;
  });

  const workload = exports[args.entry] as (block: number) => void;
  const entry = (): void => workload(blocks[running.rank]);
  try {
    while (next >= 0) {
      const rank = (running.rank = next);
      running.endpoint = endpoints[rank];
      running.coroutine = coroutines[rank];
      instance.loadGlobals(blocks[rank] + blockBytes);
      if (running.coroutine.run(entry)) next = sim.next(rank, Infinity);
      instance.saveGlobals(blocks[rank] + blockBytes);
    }
  } catch (error) {
    return { rank: running.rank, failure: describeFailure(error) };
  }
  return {
    results: blocks.map((block, rank) => ({
      results: [...new Float64Array(memory.buffer, block, args.block.length).slice(FIRST_RESULT)],
      statistics: readStatistics(memory.buffer, segmentOf(plan, rank)),
      spans: recorders?.[rank].spans,
      simdBits: args.sha1?.bits,
    })),
  };
}
