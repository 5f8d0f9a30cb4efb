import { Stat, STATS_OFFSET } from '../../assembly/abi.js';
import type { Pe } from '../core/pe.js';

/**
 * What one PE did during a `process()`. The three times add up to the whole run.
 *
 * @example
 * const { tasks, steals, searchSeconds } = pool.process();
 */
export interface PoolStatistics {
  /** Tasks that it ran. */
  tasks: number;
  /** Steals that brought tasks. */
  steals: number;
  /** The tasks that they brought. */
  stolenTasks: number;
  /** Attempts that claimed, or took the lock, and found nothing. */
  failedSteals: number;
  /** Attempts that only read the victim's queue, and left. */
  abortedSteals: number;
  /** Running tasks and managing its own queue. */
  workSeconds: number;
  /** In steals that brought tasks. */
  stealSeconds: number;
  /** The rest: other attempts, sleep and termination detection. */
  searchSeconds: number;
  /** Steal requests that it sent. One-sided steals need none. */
  requestsSent: number;
  /** Those that came to it, whether from the thief or forwarded. */
  requestsReceived: number;
  /** Those that it passed on to another victim. */
  requestsForwarded: number;
  /** Those of `requestsSent` that went along a lifeline. */
  lifelineRequestsSent: number;
  /** Those of `requestsReceived` that came along a lifeline. */
  lifelineRequestsReceived: number;
  /** Those of `steals` that answered a lifeline request. */
  lifelineSteals: number;
  /** Tasks that it sent to thieves, to the manager or to a shared queue. */
  sentTasks: number;
  /** The part of `workSeconds` that went on sending them. */
  sendSeconds: number;
}

/** By buffer, because making a view costs more than a short loop. */
const views = new WeakMap<ArrayBufferLike, Uint32Array>();

function countersOf(buffer: ArrayBufferLike, segment: number): (stat: Stat) => number {
  const words = views.get(buffer) ?? new Uint32Array(buffer);
  views.set(buffer, words);
  const first = (segment + STATS_OFFSET) / 4;
  return (stat) => words[first + 2 * stat] + (words[first + 2 * stat + 1] | 0) * 2 ** 32;
}

export function readCounter(buffer: ArrayBufferLike, segment: number, stat: Stat): number {
  return countersOf(buffer, segment)(stat);
}

export function readStatistics(buffer: ArrayBufferLike, segment: number): PoolStatistics {
  return statisticsOf(countersOf(buffer, segment));
}

function statisticsOf(read: (stat: Stat) => number): PoolStatistics {
  return {
    tasks: read(Stat.Tasks),
    steals: read(Stat.Steals),
    stolenTasks: read(Stat.StolenTasks),
    failedSteals: read(Stat.FailedSteals),
    abortedSteals: read(Stat.AbortedSteals),
    workSeconds: read(Stat.WorkTime) / 1e9,
    stealSeconds: read(Stat.StealTime) / 1e9,
    searchSeconds: read(Stat.SearchTime) / 1e9,
    requestsSent: read(Stat.RequestsSent),
    requestsReceived: read(Stat.RequestsReceived),
    requestsForwarded: read(Stat.RequestsForwarded),
    lifelineRequestsSent: read(Stat.LifelineRequestsSent),
    lifelineRequestsReceived: read(Stat.LifelineRequestsReceived),
    lifelineSteals: read(Stat.LifelineSteals),
    sentTasks: read(Stat.SentTasks),
    sendSeconds: read(Stat.SendTime) / 1e9,
  };
}

/** @internal Replaces one of the last run's counters, as `sumRuns` will see it. */
export function amendCounter({ buffer, segment }: Pe, stat: Stat, value: number): void {
  new BigInt64Array(buffer, segment + STATS_OFFSET, Stat.Count)[stat] = BigInt(value);
}

/** What one PE did during the whole of `main`. */
export interface PeStatistics extends PoolStatistics {
  /** In no run of a pool or a loop: serial code, communication and barriers. */
  outsideSeconds: number;
}

/** @internal Sums every run on this PE from now on, its kernels' too. Returns what reads the sums. */
export function sumRuns(pe: Pe): () => PeStatistics {
  const start = pe.now();
  const ended = new Float64Array(Stat.Count);
  pe.onRun = () => {
    const read = countersOf(pe.buffer, pe.segment);
    for (let stat = 0; stat < ended.length; stat++) ended[stat] += read(stat);
  };
  return () => {
    const read = countersOf(pe.buffer, pe.segment);
    const sums = statisticsOf((stat) => ended[stat] + read(stat));
    const inside = sums.workSeconds + sums.stealSeconds + sums.searchSeconds;
    return {
      ...sums,
      outsideSeconds: Math.max((pe.now() - start) / 1e3 - inside, 0),
    };
  };
}
