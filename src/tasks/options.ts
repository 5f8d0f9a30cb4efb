import { LockScheme, MAX_RING_SLOTS, Option, Queue } from '../../assembly/abi.js';
import { checkKeys, checkPowerOfTwo, choose } from '../checks.js';
import { PgasError } from '../errors.js';

/**
 * How a task pool balances its load. Every PE must choose the same.
 *
 * @example
 * const options: TaskPoolOptions = { queue: 'sdc', lock: 'ticket' };
 */
export interface TaskPoolOptions {
  /** The stealing protocol. Default: `'sws'`. */
  queue?: 'sws' | 'sdc';
  /** How an SDC thief takes its victim's lock. Default: `'aborting'`. */
  lock?: 'aborting' | 'spin' | 'ticket';
  /** Slots in each PE's ring: a power of two from 4 to 2^19. Tasks beyond it spill to the heap. */
  capacity?: number;
}

export const QUEUES = { sws: Queue.Sws, sdc: Queue.Sdc };
export const LOCK_SCHEMES = {
  aborting: LockScheme.Aborting,
  spin: LockScheme.Spin,
  ticket: LockScheme.Ticket,
};

/** Checks the options, and returns their values by `Option`. */
export function encodeOptions(options: TaskPoolOptions): number[] {
  checkKeys('TaskPool', options, ['queue', 'lock', 'capacity']);
  const { queue = 'sws', lock, capacity } = options;
  const values = new Array<number>(Option.Count).fill(0);
  values[Option.Queue] = choose('queue', queue, QUEUES, 'BAD_OPTION');
  if (lock !== undefined) {
    values[Option.Lock] = choose('lock', lock, LOCK_SCHEMES, 'BAD_OPTION');
    if (queue === 'sws')
      throw new PgasError('BAD_OPTION', 'SWS takes no lock; a lock scheme needs the sdc queue');
  }
  if (capacity !== undefined) {
    values[Option.Capacity] = checkPowerOfTwo(
      'capacity',
      capacity,
      4,
      MAX_RING_SLOTS,
      'BAD_OPTION',
    );
  }
  return values;
}
