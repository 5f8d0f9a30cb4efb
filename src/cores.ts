// How many cores this process can keep busy. Node 20 counts those that it may run on, but overlooks a
// container's CPU quota.

const { readFileSync } = process.getBuiltinModule('node:fs');

const CGROUPS = '/sys/fs/cgroup';

/** Empty if the file cannot be read, as on any system but Linux. */
export function textOf(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

/** Version 2 of cgroups keeps the quota and its period in one file, and version 1 in two. */
function quotaOf(group: string, version: 1 | 2): number {
  const files =
    version === 2
      ? [`${group}/cpu.max`]
      : [`/cpu${group}/cpu.cfs_quota_us`, `/cpu${group}/cpu.cfs_period_us`];
  const [quota, period] = files.flatMap((file) => textOf(CGROUPS + file).split(' '));
  // No limit is written as `max` or as -1.
  return Number(quota) > 0 && Number(period) > 0 ? Number(quota) / Number(period) : Infinity;
}

/** In whole cores, and at least one. `Infinity` if there is none. */
export function cpuQuota(): number {
  let least = Infinity;
  for (const [, controllers, path] of textOf('/proc/self/cgroup').matchAll(/^\d+:(.*?):(.*)$/gm)) {
    if (controllers && !controllers.split(',').includes('cpu')) continue;
    // Every ancestor's quota binds too. A container may see its own group as the root, whatever the path says.
    const groups = [''];
    for (const name of path.split('/').filter(Boolean)) groups.push(`${groups.at(-1)}/${name}`);
    least = Math.min(least, ...groups.map((group) => quotaOf(group, controllers ? 1 : 2)));
  }
  return Math.max(1, Math.floor(least));
}

export function usableCores(): number {
  return Math.min(process.getBuiltinModule('node:os').availableParallelism(), cpuQuota());
}
