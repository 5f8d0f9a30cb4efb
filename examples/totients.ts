// An irregular loop: Euler's totient, by counting. Index n costs n greatest common divisors, so an
// even split would leave the last PE with the most work. A sieve checks the answers.
//
//   pgas run examples/totients.ts

import { parallelFor, parallelReduce, type Shmem } from 'wasm-pgas';

const END = 1500;

const gcd = (a: number, b: number): number => (b === 0 ? a : gcd(b, a % b));

function totient(n: number): number {
  let count = 0;
  for (let k = 1; k <= n; k++) if (gcd(n, k) === 1) count++;
  return count;
}

/** The totients of a number's divisors add up to the number. */
function sieve(): Int32Array {
  const totients = Int32Array.from({ length: END }, (_, n) => n);
  for (let d = 1; d < END; d++) for (let n = 2 * d; n < END; n += d) totients[n] -= totients[d];
  return totients;
}

export default function main(shmem: Shmem): void {
  // An index can run on any PE, so the body names the PE that gets its result.
  const totients = shmem.alloc(Int32Array, END);
  const { steals } = parallelFor(shmem, 1, END, (n) => shmem.putValue(totients, n, totient(n), 0));
  const sum = parallelReduce(shmem, 1, END, 'sum', totient);

  if (shmem.myPe !== 0) return;
  const expected = sieve();
  const wrong = expected.findIndex((value, n) => value !== totients[n]);
  if (wrong >= 0) throw new Error(`the totient of ${wrong} is not ${totients[wrong]}`);
  if (sum !== expected.reduce((a, b) => a + b)) throw new Error(`the sum is not ${sum}`);
  console.log(`The totients below ${END} add up to ${sum}. Steals by PE 0: ${steals}`);
}
