// Steal latency, as in figure 6 of the SWS paper.

import { MAX_RING_SLOTS } from '../../../assembly/abi.js';
import { checkInteger } from '../../checks.js';
import { loadWasm } from '../../node/wasm.js';
import type { LaunchOptions } from '../../job/options.js';
import type { TaskPoolOptions } from '../../tasks/options.js';
import type { Operation, OperationCounts } from '../../transport/recording.js';
import { networkOf } from '../../transport/sim/network.js';
import { mean } from '../arithmetic.js';
import { topologyOf } from '../processes.js';
import { runBenchmark } from './launch.js';
import { summarise } from './sample.js';
import type { StealCase, StealSamples } from './steal-pe.js';
import { isSimulated } from '../../transport/index.js';

/** The attempts that ended in one way. The times are null if there were none. */
export interface Outcome {
  share: number;
  medianNs: number | null;
  p99Ns: number | null;
}

export interface StealRow extends StealCase, OperationCounts {
  queue: 'sws' | 'sdc';
  lock: NonNullable<TaskPoolOptions['lock']> | null;
  /** Of all attempts, whatever came of them. */
  medianNs: number;
  p99Ns: number;
  /** The share of the attempts that got tasks. */
  successRate?: number;
  /** The attempts that got tasks, timed until the tasks were in the thief's queue. */
  succeeded: Outcome;
  /** Those that claimed, or took the lock, and found nothing. */
  failed: Outcome;
  /** Those that read that there was nothing, and left without the lock or a claim. */
  aborted: Outcome;
  /** The cost of reading the clock, which the times leave out. */
  timerNs?: number;
  /** Whether the job had more PEs than cores. */
  oversubscribed?: boolean;
  /** The operations of the first thief's steal, in order. */
  operations: Operation[];
}

export interface StealOptions {
  launch: LaunchOptions;
  /** How many tasks a steal takes. Default: the powers of two from 1 to 4,096. */
  volumes?: number[];
  /** Default: 24 and 192. */
  taskBytes?: number[];
  samples?: number;
  /** Default: SWS, and SDC with aborting steals. */
  queues?: QueueChoice[];
}

type QueueChoice = TaskPoolOptions & Pick<StealRow, 'queue'>;

export const QUEUES: QueueChoice[] = [{ queue: 'sws' }, { queue: 'sdc', lock: 'aborting' }];
export const ALL_QUEUES: QueueChoice[] = [
  ...QUEUES,
  { queue: 'sdc', lock: 'spin' },
  { queue: 'sdc', lock: 'ticket' },
];

export const VOLUMES = Array.from({ length: 13 }, (_, i) => 2 ** i);
export const TASK_BYTES = [24, 192];
/** A thief takes half of what its victim shares, and a victim shares at most half of its ring. */
export const MOST_VOLUME = MAX_RING_SLOTS / 4;
const SMALL_TASK = 24;
/** The victim then shares 32 tasks, which is enough for six steals. */
const CONTENDED_VOLUME = 16;
const JIT_STEALS = 50_000;

/** Pools the thieves' samples. Their counts may differ under contention, so those are means. */
function pool(thieves: StealSamples[]) {
  const { medianNs, p99Ns } = summarise(thieves.flatMap(({ ns }) => ns));
  const meanOf = (key: Exclude<keyof StealSamples, 'ns' | 'attempts' | 'operations'>): number =>
    mean(thieves, (thief) => thief[key]);
  const all = thieves.flatMap(({ attempts }) => attempts);
  const outcome = (sign: number): Outcome => {
    const times = all.filter(({ got }) => Math.sign(got) === sign).map(({ ns }) => ns);
    if (times.length === 0) return { share: 0, medianNs: null, p99Ns: null };
    const { medianNs, p99Ns } = summarise(times);
    return { share: times.length / all.length, medianNs, p99Ns };
  };
  const succeeded = outcome(1);
  return {
    medianNs,
    p99Ns,
    ops: meanOf('ops'),
    blockingOps: meanOf('blockingOps'),
    probes: meanOf('probes'),
    successRate: succeeded.share,
    succeeded,
    failed: outcome(0),
    aborted: outcome(-1),
    timerNs: meanOf('timerNs'),
    operations: thieves[0].operations,
  };
}

async function measure(
  { launch, samples = 1000, queues = QUEUES }: StealOptions,
  cases: StealCase[],
): Promise<StealRow[]> {
  const { processes, cores } = await topologyOf(launch.transport);
  const mostThieves = Math.max(1, ...cases.map(({ thieves }) => thieves));
  // Of several processes, the last holds the victim and no thief.
  const pes = processes > 1 ? Math.ceil(mostThieves / (processes - 1)) : mostThieves + 1;
  const simulated = isSimulated(launch);
  const jitSteals = simulated ? 0 : JIT_STEALS;
  const oversubscribed = !simulated && pes * processes > cores;
  // A virtual clock neither drifts nor warms up.
  const sampling = simulated ? { samples, warmUp: 0, turns: 1 } : { samples };
  const args = { queues, cases, ...sampling, jitSteals, portable: loadWasm('bench', 'portable') };
  // Give each PE its own node. These few PEs would share one, but most steals of a large job cross the network.
  const apart = simulated && {
    network: { ...networkOf(launch.network), pesPerNode: 1 },
  };
  const byPe = await runBenchmark('steal', args, { ...launch, ...apart, pes });
  return cases.flatMap((stealCase, i) =>
    queues.map(({ queue, lock = null }, which): StealRow => {
      const thieves = byPe.slice(0, stealCase.thieves).map((results) => results[i][which]);
      return { queue, lock, ...stealCase, ...pool(thieves), oversubscribed };
    }),
  );
}

/** Successful steals by one thief: a row for each size, volume and queue. */
export async function measureSteals(options: StealOptions): Promise<StealRow[]> {
  const { volumes = VOLUMES, taskBytes = TASK_BYTES } = options;
  for (const tasks of volumes) checkInteger('a volume', tasks, 1, MOST_VOLUME, 'BAD_OPTION');
  const cases = taskBytes.flatMap((taskBytes) =>
    volumes.map((tasks) => ({ taskBytes, tasks, thieves: 1 })),
  );
  return measure(options, cases);
}

/** Small steals from a victim that is running tasks, and so keeps reading the cache line that thieves write. */
export function measureWorkingVictim(options: StealOptions): Promise<StealRow[]> {
  return measure(
    options,
    [1, 2, 4, 8].map((tasks) => ({ taskBytes: SMALL_TASK, tasks, thieves: 1, victim: 'working' })),
  );
}

/** Attempts on a queue that has just been drained, and on one that has long been empty. */
export function measureFailedSteals(options: StealOptions): Promise<StealRow[]> {
  const victims = ['drained', 'empty'] as const;
  return measure(
    options,
    victims.map((victim) => ({ taskBytes: SMALL_TASK, tasks: 0, thieves: 1, victim })),
  );
}

/** 2, 4, 8 and so on, and then `most`. */
export const doublingTo = (most: number): number[] =>
  Array.from({ length: Math.ceil(Math.log2(most)) }, (_, i) => Math.min(2 ** (i + 1), most));

/** Attempts by several thieves at once, by default under every lock. Each count is a job of its own. */
export async function measureContention(
  options: StealOptions,
  counts: number[],
): Promise<StealRow[]> {
  const rows: StealRow[] = [];
  for (const thieves of counts) {
    const contended = { taskBytes: SMALL_TASK, tasks: CONTENDED_VOLUME, thieves };
    rows.push(...(await measure({ queues: ALL_QUEUES, ...options }, [contended])));
  }
  return rows;
}
