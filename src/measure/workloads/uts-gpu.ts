// The program that every PE runs for UTS with a device. The CPUs run the same kernel as without one.

import { Stat, STATS_OFFSET } from '../../../assembly/abi.js';
import { UtsResult } from '../../../assembly/workloads/abi.js';
import type { Core } from '../../core/exports.js';
import type { DeviceClass } from '../../gpu/batch.js';
import type { StartThread } from '../../gpu/device.js';
import { Host } from '../../gpu/host.js';
import type { GpuOptions } from '../../gpu/options.js';
import { Pipeline } from '../../gpu/pipeline.js';
import { parameterOf, signatureOf } from '../../gpu/signature.js';
import { taskEntry } from '../../gpu/wgsl.js';
import type { Shmem } from '../../shmem/shmem.js';
import { fieldsOf } from '../../tasks/arguments.js';
import type { Tree } from './uts-trees.js';
import { STACK, tabulate, Tally, utsWgsl } from './uts-wgsl.js';
import { reportOf } from './gpu-report.js';
import { type KernelArgs, kernelOnPe, type PeResult } from './kernel.js';

export interface GpuUtsArgs extends KernelArgs {
  parameters: Tree;
  gpu: GpuOptions;
}

/** The steps of `uts` in workloads.wasm, which also has the core's calls for a device. */
interface Steps extends Core {
  createPool(block: number): number;
  utsPrepare(block: number, pool: number): number;
  utsSearch(block: number, pool: number, nodes: number): void;
  childCount: (depth: number, draw: number) => number;
}

/** Enough to fill the lanes of the CPU's SHA-1, and over in tens of microseconds. */
const TASKS_PER_TURN = 256;

export async function utsWithGpu(
  shmem: Shmem,
  args: GpuUtsArgs,
  startThread: StartThread,
): Promise<PeResult> {
  const host = await Host.open(shmem, startThread, args.gpu);
  const total = new Float64Array(Tally.Words);
  const result = kernelOnPe<Steps>(shmem, args, (steps, block) => {
    const pool = steps.createPool(block);
    const nodes = steps.utsPrepare(block, pool);
    giveDeviceBody(host, steps, nodes, args.parameters, total);
    steps.utsSearch(block, pool, nodes);
  });
  if (!host.device) return result;

  const results: number[] = [];
  results[UtsResult.Nodes] = total[Tally.Nodes];
  results[UtsResult.Leaves] = total[Tally.Leaves];
  results[UtsResult.Depth] = total[Tally.Depth];
  for (let i = 0; i < 5; i++) results[UtsResult.Checksum + i] = total[Tally.Checksum + i];
  // As on a PE, every node is a task, which ends with its last child.
  const tasks = total[Tally.Leaves] + total[Tally.Parents];
  const { adapter, statistics } = host.device;
  return { ...result, device: { results, report: reportOf(adapter, { ...statistics, tasks }) } };
}

/** Collective. The device's results are added to `total`. */
function giveDeviceBody(
  host: Host,
  core: Steps,
  record: number,
  tree: Tree,
  total: Float64Array,
): void {
  const { pe, device, settings } = host;
  const context = { pe, used: new Set<never>(), interruptible: false };
  const [tally, ...node] = fieldsOf(context, [
    { bytes: 4 * Tally.Words },
    { bytes: 20 },
    'u32',
    'u32',
  ]);
  const signature = signatureOf(node, {});
  const kernel = host.compile(
    { wgsl: utsWgsl(tree), constants: device && tabulate(tree, core.childCount) },
    taskEntry(signature, { result: parameterOf(tally), spawns: true, isWide: false }),
    'fn run',
  );
  if (!device) return;

  const words = new Uint32Array(pe.buffer);
  const progress = new BigInt64Array(pe.buffer, pe.segment + STATS_OFFSET + 8 * Stat.Progress, 1);
  const kind: DeviceClass = {
    ...{ record, kernel, signature, resultWords: Tally.Words, spawns: STACK },
    deliver(_, result) {
      const at = result / 4;
      for (let i = 0; i < (Tally.Depth as number); i++) total[i] += words[at + i];
      for (let i = Tally.Checksum; i < Tally.Words; i++) total[i] ^= words[at + i];
      total[Tally.Depth] = Math.max(total[Tally.Depth], words[at + Tally.Depth]);
      if (words[at + Tally.TooDeep]) kind.isRetired = true;
    },
  };
  const asTask = (deliverBatch: () => void): void => {
    const before = total[Tally.Nodes];
    deliverBatch();
    progress[0] += BigInt(total[Tally.Nodes] - before);
  };
  new Pipeline(pe, device, settings, { core, tasksPerTurn: TASKS_PER_TURN, asTask }).add(kind);
}
