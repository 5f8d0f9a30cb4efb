// Adaptive quadrature. A task halves its interval until Simpson's rule is good enough there, so
// nearly all tasks arise where the integrand oscillates, and stealing spreads them out.
//
//   pgas run examples/quadrature.ts

import { type Shmem, TaskPool } from 'wasm-pgas';

const FROM = 0.01;
const TO = 1;
const TOLERANCE = 1e-4;

const f = (x: number): number => Math.sin(1 / x) / (x * x);
const antiderivative = (x: number): number => Math.cos(1 / x);

const simpson = (a: number, b: number): number =>
  ((b - a) / 6) * (f(a) + 4 * f((a + b) / 2) + f(b));

export default function main(shmem: Shmem): void {
  const pool = new TaskPool(shmem);
  const area = pool.accumulator('sum');
  const pieces = pool.accumulator('sum');

  const integrate = pool.define(['f64', 'f64', 'f64'], (a, b, coarse) => {
    const middle = (a + b) / 2;
    const left = simpson(a, middle);
    const right = simpson(middle, b);
    // Halving cuts the rule's error 16-fold. An interval's share of the tolerance is by its width.
    const error = (left + right - coarse) / 15;
    if (Math.abs(error) <= (TOLERANCE * (b - a)) / (TO - FROM)) {
      area.add(left + right + error);
      pieces.add(1);
    } else {
      integrate.spawn(a, middle, left);
      integrate.spawn(middle, b, right);
    }
  });

  if (shmem.myPe === 0) integrate.spawn(FROM, TO, simpson(FROM, TO));
  pool.process();

  const exact = antiderivative(TO) - antiderivative(FROM);
  if (!(Math.abs(area.value - exact) <= TOLERANCE)) {
    throw new Error(`the integral came to ${area.value}, not ${exact}`);
  }
  if (shmem.myPe === 0) {
    console.log(`${pieces.value} intervals give ${area.value}; the exact integral is ${exact}`);
  }
  pool.free();
}
