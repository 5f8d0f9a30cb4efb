// A JavaScript task's strings and objects do not fit in its slot, so it owns heap blocks. The shim
// knows where, and the scheduler calls it through these for a class that `ownsStorage`.

import { Encoding } from '../abi';


@unmanaged
export class Storage {
  /**
   * The values of the fork at `data` are still JavaScript's. This writes them to `dest` in a form that
   * any PE can read. Without `mayStay`, a full heap fails the fork.
   */
  encodeArguments: (taskClass: u32, data: usize, dest: usize, mayStay: bool) => Encoding;
  /** Lets go of those values, for a fork that will not run on this PE. */
  releaseArguments: (taskClass: u32, data: usize) => void;
  // These two free what nobody will read.
  dropArguments: (taskClass: u32, data: usize) => void;
  dropResult: (taskClass: u32, data: usize) => void;
}
