// Something that a PE does once in so many tasks: the papers' polling and release intervals.

import { Stat } from '../../abi';
import { count } from '../stats';


@unmanaged
export class Interval {
  /** In tasks. */
  length: u32;
  private dueAt: i64;

  /** How many tasks may run before it is due. */
  get left(): u32 {
    return <u32>max<i64>(this.dueAt - count(Stat.Tasks, 0), 0);
  }

  restart(): void {
    this.dueAt = count(Stat.Tasks, 0) + this.length;
  }


  @inline
  expire(): void {
    this.dueAt = 0;
  }
}
