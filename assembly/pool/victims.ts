import { myPe, nPes } from '../rma/job';

/** Picks victims uniformly from the other PEs. */
@unmanaged
export class Victims {
  private state: u64;

  start(): void {
    this.state = <u64>(myPe + 1) * 0x9e3779b97f4a7c15;
  }

  next(): i32 {
    // Knuth's MMIX generator; only its high bits are used.
    this.state = this.state * 6364136223846793005 + 1442695040888963407;
    const other = <i32>(((this.state >>> 32) * <u64>(nPes - 1)) >>> 32);
    return other < myPe ? other : other + 1;
  }
}
