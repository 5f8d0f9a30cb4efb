import { MAX_INLINE_DEPTH, Option, Queue, TaskPool } from '../index';
import { FIRST_PARAMETER, FIRST_RESULT } from './abi';

/** A workload's side of the block that it shares with its driver. */
@unmanaged
export class Block {
  /** Collective. */
  createPool(): TaskPool {
    if (Option.Count > FIRST_PARAMETER) ERROR('The options would overwrite the parameters.');
    const pool = TaskPool.create();
    for (let option = 0; option < Option.Count; option++) {
      pool.configure(option, <i32>load<f64>(this.word(option)));
    }
    return pool;
  }

  /** How many tasks can be under way on one PE, each inside the last. */
  get nesting(): i32 {
    return <i32>load<f64>(this.word(Option.Queue)) == Queue.Bounded ? 1 + MAX_INLINE_DEPTH : 1;
  }

  parameter(index: i32): f64 {
    return load<f64>(this.word(FIRST_PARAMETER + index));
  }

  setResult(index: i32, value: f64): void {
    store<f64>(this.word(FIRST_RESULT + index), value);
  }


  @inline
  private word(index: i32): usize {
    return changetype<usize>(this) + index * 8;
  }
}
