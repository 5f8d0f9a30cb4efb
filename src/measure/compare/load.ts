// How much of the machine other programs leave to this process.

import { readFileSync } from 'node:fs';
import { type CpuInfo, cpus } from 'node:os';
import { cpuQuota } from '../../cores.js';
import { sum } from '../arithmetic.js';

/** Those that this process may run on. Only Linux says, as in `0-3,8`. */
function allowedCpus(): CpuInfo[] {
  let list: string | undefined;
  try {
    list = /^Cpus_allowed_list:\s*(\S+)/m.exec(readFileSync('/proc/self/status', 'utf8'))?.[1];
  } catch {
    return cpus();
  }
  const ranges = list?.split(',').map((range) => range.split('-').map(Number)) ?? [[0, Infinity]];
  return cpus().filter((_, i) => ranges.some(([first, last = first]) => first <= i && i <= last));
}

/** In milliseconds. */
function readCounters(): { wall: number; all: number; free: number } {
  const times = allowedCpus().map((cpu) => cpu.times);
  const { user, system } = process.cpuUsage();
  return {
    wall: performance.now(),
    all: sum(times, (cpu) => sum(Object.values(cpu))),
    // Time that a hypervisor takes away is neither idle nor ours, so it counts as other work.
    free: sum(times, (cpu) => cpu.idle) + (user + system) / 1e3,
  };
}

/**
 * Returns a function that gives the mean number of cores that have been idle or this process's since
 * now. It gives nothing where the system keeps no count, as in some sandboxes.
 */
export function watchFreeCores(): () => number | undefined {
  const start = readCounters();
  return () => {
    const now = readCounters();
    if (now.all <= start.all) return undefined;
    return Math.min(Math.max(0, (now.free - start.free) / (now.wall - start.wall)), cpuQuota());
  };
}
