// Counts the subsets of 1 to n that have a given sum. A task decides on one number.

import { Accumulator, myPe, Reduction, TaskClass, TaskPool } from 'wasm-pgas/assembly';

// There are no closures, so tasks reach these as globals. Each PE has its own.
let choices = changetype<TaskClass<Choice>>(0);
let subsets = changetype<Accumulator>(0);

/** The fields are the task's arguments. */
@unmanaged
class Choice {
  largest: i32;
  missing: i32;

  run(): void {
    const n = this.largest;
    if (this.missing == 0) {
      subsets.add(1);
    } else if (this.missing > 0 && this.missing <= (n * (n + 1)) / 2) {
      spawnChoice(n - 1, this.missing);
      spawnChoice(n - 1, this.missing - n);
    }
  }
}

function spawnChoice(largest: i32, missing: i32): void {
  const choice = choices.spawn();
  choice.largest = largest;
  choice.missing = missing;
}

/** Collective. */
export function countSubsets(n: i32, sum: i32): f64 {
  const pool = TaskPool.create();
  choices = pool.define<Choice>();
  subsets = pool.accumulator(Reduction.Sum);
  if (myPe == 0) spawnChoice(n, sum);
  pool.process();
  const count = subsets.value;
  pool.free();
  return count;
}
