import { checkBoolean, checkInteger, checkKeys, choose } from '../checks.js';

/**
 * Every PE must choose the same.
 *
 * @example
 * const options: GpuOptions = { optional: true, inFlight: 8 };
 */
export interface GpuOptions {
  /** Whether to go on with CPUs alone where there is no device. Default: false. */
  optional?: boolean;
  /** `'sorted'` orders tasks by their estimates, and `'plain'` ignores those. Default: `'sorted'`. */
  policy?: 'sorted' | 'plain';
  /** The most batches that a device has at once. Default: 3, for an upload, a run and a download. */
  inFlight?: number;
  /** The most tasks in a batch. Default: 65,536. */
  batch?: number;
  /** The device's memory for graph tiles that stay there between tasks. Default: 256 MiB. */
  cacheBytes?: number;
}

export function gpuSettings(options: GpuOptions): Required<GpuOptions> {
  checkKeys('openGpu', options, ['optional', 'policy', 'inFlight', 'batch', 'cacheBytes']);
  const {
    optional = false,
    policy = 'sorted',
    inFlight = 3,
    batch = 65_536,
    cacheBytes = 2 ** 28,
  } = options;
  return {
    optional: checkBoolean('optional', optional),
    policy: choose('policy', policy, { sorted: 'sorted', plain: 'plain' } as const, 'BAD_OPTION'),
    inFlight: checkInteger('inFlight', inFlight, 1, 64, 'BAD_OPTION'),
    batch: checkInteger('batch', batch, 1, 2 ** 22, 'BAD_OPTION'),
    cacheBytes: checkInteger('cacheBytes', cacheBytes, 0, 2 ** 40, 'BAD_OPTION'),
  };
}
