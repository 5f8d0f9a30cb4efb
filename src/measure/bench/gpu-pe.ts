// The benchmark of a device: the three schedules of a loop on even and uneven work, octrees, and what
// moving a task costs. It runs on one PE.

import type { Gpu, GpuAdapter, GpuLoopStatistics, GpuStatistics } from '../../gpu/index.js';
import { openGpu } from '../../node/gpu.js';
import type { Shmem } from '../../shmem/shmem.js';
import { TaskPool } from '../../tasks/task-pool.js';
import { type OctreeRow, timeOctrees } from './octree.js';

export interface LoopsArgs {
  indices: number;
  samples: number;
}

export interface LoopArgs extends LoopsArgs {
  work: string;
  schedule: (typeof SCHEDULES)[number];
  chunk: number;
}

export interface LoopRow extends GpuLoopStatistics {
  work: string;
  schedule: string;
  /** Of the median sample, which the counts come from too. It includes the download. */
  seconds: number;
}

export interface TaskRow {
  tasks: string;
  /** How many were spawned, and how many of those the device ran. */
  spawned: number;
  onDevice: number;
  // For each task that the device ran.
  roundTrips: number;
  bytesUp: number;
  bytesDown: number;
}

/** As many as Toss's octrees have. */
const MOST_PARTICLES = 500_000;
const SCHEDULES = ['static', 'counter', 'stealing'] as const;

/** The steps of an index, in WGSL and in JavaScript. Each has a mean of about 64. */
const WORK: Record<string, [wgsl: string, steps: (i: number, n: number) => number]> = {
  even: ['64u', () => 64],
  ramp: ['i / (n / 128 + 1)', (i, n) => Math.floor(i / (Math.floor(n / 128) + 1))],
  spike: ['select(0u, 4096u, i < n / 64)', (i, n) => (i < Math.floor(n / 64) ? 4096 : 0)],
};

const scrambleWgsl = /* wgsl */ `
fn scramble(seed: u32, steps: u32) -> u32 {
  var x = seed;
  for (var step = 0u; step < steps; step++) { x = (x ^ (x >> 15)) * 0x2c1b3c6d + step; }
  return x;
}`;

function scramble(x: number, steps: number): number {
  for (let step = 0; step < steps; step++) x = (Math.imul(x ^ (x >>> 15), 0x2c1b3c6d) + step) >>> 0;
  return x;
}

export async function gpuOnPe(
  shmem: Shmem,
  args: LoopsArgs,
): Promise<{ adapter: GpuAdapter; loops: LoopRow[]; octrees: OctreeRow[]; tasks: TaskRow[] }> {
  const gpu = await openGpu(shmem);
  return {
    adapter: gpu.adapter as GpuAdapter,
    loops: Object.keys(WORK).flatMap((work) => timeLoops(shmem, gpu, work, args)),
    octrees: timeOctrees(shmem, gpu, Math.min(args.indices, MOST_PARTICLES), args.samples),
    tasks: countTasks(shmem, gpu, args),
  };
}

export async function loopOnPe(shmem: Shmem, args: LoopArgs): Promise<LoopRow> {
  return timeLoops(shmem, await openGpu(shmem), args.work, args, [args.schedule])[0];
}

function timeLoops(
  shmem: Shmem,
  gpu: Gpu,
  work: string,
  { indices, samples, chunk }: LoopsArgs & { chunk?: number },
  schedules: readonly LoopArgs['schedule'][] = SCHEDULES,
): LoopRow[] {
  const [steps, stepsOf] = WORK[work];
  const wgsl = `fn run(i: u32, n: u32, out: Ref) { putU32(out, i, scramble(i, ${steps})); }${scrambleWgsl}`;
  const expected = new Uint32Array(indices).map((_, i) => scramble(i, stepsOf(i, indices)));
  const out = shmem.allocLocal(Uint32Array, indices);
  const contenders = schedules.map((schedule) => ({
    schedule,
    loop: gpu.defineLoop(['u32', { ref: Uint32Array }], { wgsl, schedule, chunk, overwrites: [1] }),
    rows: [] as LoopRow[],
  }));
  // The schedules take turns, so that a drift in the device's speed falls on all alike.
  for (let sample = 0; sample < samples; sample++) {
    for (const { schedule, loop, rows } of contenders) {
      const start = performance.now();
      const counts = loop(0, indices, indices, out);
      rows.push({ work, schedule, seconds: (performance.now() - start) / 1e3, ...counts });
      const wrong = out.update((data) => data.findIndex((value, i) => value !== expected[i]));
      if (wrong >= 0)
        throw new Error(`wrong answer at index ${wrong}, for ${schedule} on ${work} work`);
    }
  }
  out.free();
  return contenders.map(({ rows }) => rows.sort((a, b) => a.seconds - b.seconds)[samples >> 1]);
}

function countTasks(shmem: Shmem, gpu: Gpu, { indices }: LoopsArgs): TaskRow[] {
  const pool = new TaskPool(shmem);
  const sum = pool.accumulator('sum');
  const scalar = gpu.define(pool, ['u32'], (i) => scramble(i, 1024) & 0xff, {
    wgsl: `fn run(i: u32) -> u32 { return scramble(i, 1024) & 0xff; }${scrambleWgsl}`,
    result: 'u32',
    onResult: (result) => sum.add(result),
  });
  const block = gpu.define(
    pool,
    [{ ref: Uint32Array }],
    (part) => part.update((data) => data.forEach((x, i) => (data[i] = scramble(x, 64)))),
    {
      wgsl: `fn run(part: Ref) { putU32(part, invocation, scramble(getU32(part, invocation), 64)); }${scrambleWgsl}`,
      updates: [0],
      workgroups: 4,
    },
  );
  const data = shmem.allocLocal(Uint32Array, indices);

  function count(tasks: string, spawned: number, spawn: (i: number) => void): TaskRow {
    const before = gpu.statistics();
    for (let i = 0; i < spawned; i++) spawn(i);
    pool.process();
    const after = gpu.statistics();
    const onDevice = after.tasks - before.tasks;
    const each = (key: keyof GpuStatistics): number => (after[key] - before[key]) / onDevice;
    const costs = {
      roundTrips: each('roundTrips'),
      bytesUp: each('bytesUp'),
      bytesDown: each('bytesDown'),
    };
    return { tasks, spawned, onDevice, ...costs };
  }
  return [
    count('a number in, a number out', Math.ceil(indices / 16), (i) => scalar.spawn(i)),
    count('updates 1 KiB', Math.ceil(indices / 256), (i) =>
      block.spawn(data.subarray(256 * i, 256 * (i + 1))),
    ),
  ];
}
