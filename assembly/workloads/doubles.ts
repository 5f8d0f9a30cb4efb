import { alloc, free } from '../index';

/** An array on the symmetric heap. */
@unmanaged
export class Doubles {
  /** Collective. */
  static create(length: i32): Doubles {
    return changetype<Doubles>(alloc<f64>(length));
  }

  /** Collective. */
  free(): void {
    free(this.address(0));
  }


  @inline
  address(index: i32): usize {
    return changetype<usize>(this) + index * 8;
  }


  @inline
  get(index: i32): f64 {
    return load<f64>(this.address(index));
  }


  @inline
  set(index: i32, value: f64): void {
    store<f64>(this.address(index), value);
  }
}
