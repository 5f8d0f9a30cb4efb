// Fibonacci's known answer, and its peer in C.

import assert from 'node:assert/strict';
import { output } from './support.js';

export function fibonacci(n) {
  let [a, b] = [0, 1];
  for (let i = 0; i < n; i++) [a, b] = [b, a + b];
  return a;
}

/** The milliseconds that Lace's fib-lace takes with two workers. */
export function laceFib(path, n) {
  const text = output(path, ['-w', 2, n]);
  assert.ok(text.includes(`fib(${n}) = ${fibonacci(n)}\n`), text);
  return Number(/Time: ([\d.]+)/.exec(text)[1]) * 1e3;
}
