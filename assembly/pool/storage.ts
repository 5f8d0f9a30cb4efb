// A JavaScript task's strings and objects do not fit in its slot, so it owns heap blocks. The shim
// knows where, and the scheduler calls it through these for a class that `ownsStorage`.

@unmanaged
export class Storage {
  /**
   * A private fork's record only names its values, which are still JavaScript's. This writes them
   * to `dest` in a form that any PE can read. If it cannot, it returns false and leaves a reference
   * to the error at `data`.
   */
  encodeArguments: (taskClass: u32, data: usize, dest: usize) => bool;
  // These two free what nobody will read.
  dropArguments: (taskClass: u32, data: usize) => void;
  dropResult: (taskClass: u32, data: usize) => void;
}
