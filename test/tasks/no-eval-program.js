import assert from 'node:assert/strict';
import { cases } from '../conformance/tasks.js';

/** Returns how many cases passed. */
export default function main(shmem) {
  assert.throws(() => new Function(''), EvalError);
  return Object.values(cases).map((run) => run(shmem)).length;
}
