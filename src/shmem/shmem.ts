import { checkInteger } from '../checks.js';
import { PE } from '../core/pe.js';
import { Signals } from './signals.js';
import { Team } from './team.js';

/**
 * A PE's handle on the job: the first argument of a program's `main`.
 *
 * @example
 * export default function main(shmem: Shmem): number {
 *   const inbox = shmem.alloc(Int32Array, 1);
 *   shmem.putValue(inbox, 0, shmem.myPe, (shmem.myPe + 1) % shmem.nPes);
 *   shmem.barrierAll();
 *   return inbox[0];
 * }
 */
export class Shmem extends Signals {
  /** The team of all PEs. */
  readonly world: Team = new Team(this[PE], this.core.teamInSlot(0));
  /** The team of the PEs that share a memory with this one, which `ptr` can reach. */
  readonly shared: Team = new Team(this[PE], this.core.teamInSlot(1));

  /**
   * Collective. Waits for every PE, without completing this one's puts.
   *
   * @example
   * shmem.syncAll();
   */
  syncAll(): void {
    this.world.sync();
  }

  /**
   * Makes this PE's earlier writes to each PE arrive before its later ones.
   *
   * @example
   * shmem.put(data, data, right);
   * shmem.fence();
   * shmem.set(flags, 0, 1, right);
   */
  fence(): void {
    this.core.fence();
  }

  /**
   * Returns when every operation that this PE has issued is complete.
   *
   * @example
   * shmem.putValue(data, 0, 1, right);
   * shmem.quiet();
   */
  quiet(): void {
    this.core.quiet();
  }

  /**
   * Collective. A `quiet`, then a wait for every PE.
   *
   * @example
   * shmem.barrierAll();
   */
  barrierAll(): void {
    this.core.barrierAll();
  }

  /**
   * The version of the OpenSHMEM specification that this library follows.
   *
   * @example
   * const { major, minor } = shmem.infoGetVersion();
   */
  infoGetVersion(): { major: number; minor: number } {
    return { major: 1, minor: 6 };
  }

  /**
   * This library's name and release, such as `wasm-pgas 0.1.0`.
   *
   * @example
   * console.log(shmem.infoGetName());
   */
  infoGetName(): string {
    return `wasm-pgas ${this[PE].release}`;
  }

  /**
   * Stops every PE, wherever it is. Not collective. With status 0 `launch` resolves, with
   * `undefined` for each PE that had not returned; with 1 to 255 it rejects with `GLOBAL_EXIT`.
   *
   * @example
   * if (!converged) shmem.globalExit(3);
   */
  globalExit(status: number = 0): never {
    checkInteger('the exit status', status, 0, 255, 'BAD_ARGUMENT');
    return this[PE].globalExit(status);
  }
}
