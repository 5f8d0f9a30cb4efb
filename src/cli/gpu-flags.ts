// The flags of the commands that can use a GPU, and what those print about it.

import { type Command, Option } from 'commander';
import { PgasError } from '../errors.js';
import type { GpuOptions } from '../gpu/index.js';
import { gpuSettings } from '../gpu/options.js';
import { integer } from '../measure/arithmetic.js';
import { describeAdapter, type GpuReport } from '../measure/workloads/gpu-report.js';
import { isSimulated } from '../transport/index.js';
import { type JobFlags, parseNumber } from './flags.js';

export interface GpuFlags {
  gpu?: boolean;
  gpuPolicy?: GpuOptions['policy'];
  gpuInFlight?: number;
  gpuBatch?: number;
}

export const GPU_HELP = 'GPU (each of these implies --gpu):';

export function addGpuFlags(command: Command, meaning: string): Command {
  for (const option of [
    new Option('--gpu', meaning),
    new Option('--gpu-in-flight <count>', 'the most batches that it has at once (default: 3)'),
    new Option('--gpu-batch <count>', 'the most tasks in a batch (default: 65536)'),
  ]) {
    if (option.required) option.argParser(parseNumber).implies({ gpu: true });
    command.addOption(option.helpGroup(GPU_HELP));
  }
  return command;
}

/** Undefined without `--gpu`. */
export function gpuOptions(flags: GpuFlags & JobFlags): GpuOptions | undefined {
  if (!flags.gpu) return undefined;
  if (isSimulated(flags))
    throw new PgasError('BAD_OPTION', 'a GPU runs in real time, so --gpu cannot be simulated');
  return gpuSettings({
    policy: flags.gpuPolicy,
    inFlight: flags.gpuInFlight,
    batch: flags.gpuBatch,
  });
}

export function describeGpu(report: GpuReport | undefined): string[] {
  if (!report) return [];
  const { tasks, batches, roundTrips, bytesUp, bytesDown } = report;
  return [
    `GPU: ${describeAdapter(report)}`,
    `It ran ${integer(tasks)} tasks in ${integer(batches)} batches, with ${integer(roundTrips)} round trips, ` +
      `${integer(bytesUp)} bytes up and ${integer(bytesDown)} down.`,
  ];
}
