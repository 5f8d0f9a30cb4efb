// What a result says of the devices that took part. There is one in each process.

import type { GpuAdapter, GpuStatistics } from '../../gpu/index.js';

export interface GpuReport extends GpuStatistics {
  adapter: string;
  software: boolean;
}

export function reportOf({ name, software }: GpuAdapter, statistics: GpuStatistics): GpuReport {
  return { adapter: name, software, ...statistics };
}

const COUNTS = ['tasks', 'returnedTasks', 'batches', 'roundTrips', 'bytesUp', 'bytesDown'] as const;

/** Undefined if there are none. */
export function combineReports(reports: GpuReport[]): GpuReport | undefined {
  if (reports.length === 0) return undefined;
  const total = { ...reports[0] };
  for (const report of reports.slice(1)) {
    for (const key of COUNTS) total[key] += report[key];
    total.mostInFlight = Math.max(total.mostInFlight, report.mostInFlight);
    total.software ||= report.software;
  }
  return { ...total, adapter: [...new Set(reports.map(({ adapter }) => adapter))].join('; ') };
}

export const describeAdapter = ({
  adapter,
  software,
}: Pick<GpuReport, 'adapter' | 'software'>): string =>
  `${adapter} (${software ? 'software: it runs on the CPUs' : 'hardware'})`;
