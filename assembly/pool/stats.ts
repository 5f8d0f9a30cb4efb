// A PE's statistics. They sit at a fixed place in its segment, where the launcher can watch them.

import { Stat, STATS_OFFSET } from '../abi';
import { beginRun, now, segment, span, tracing } from '../rma/job';


@inline
function counter(stat: Stat): usize {
  return segment + STATS_OFFSET + stat * 8;
}

/** Adds to a counter and returns its new value. */
@inline
export function count(stat: Stat, amount: i64 = 1): i64 {
  const total = load<i64>(counter(stat)) + amount;
  store<i64>(counter(stat), total);
  return total;
}

/** Replaces a counter's value. */
@inline
export function gauge(stat: Stat, value: i64): void {
  store<i64>(counter(stat), value);
}

/** Tells whoever is watching that this PE has done `amount` more of its work. */
@inline
export function reportProgress(amount: i64): void {
  count(Stat.Progress, amount);
}

/** Divides a run's time among working, stealing and searching, with no gaps. */
@unmanaged
export class Stopwatch {
  private mark: i64;

  /** Also zeroes the counters. */
  start(): void {
    beginRun();
    memory.fill(counter(0), 0, Stat.Count * 8);
    this.mark = nanoseconds();
  }

  /** Charges the time since the last charge to `stat`. */
  charge(stat: Stat): void {
    const time = nanoseconds();
    count(stat, time - this.mark);
    if (tracing) span(stat, <f64>this.mark, <f64>time);
    this.mark = time;
  }
}


@inline
export function nanoseconds(): i64 {
  return <i64>(now() * 1e6);
}
