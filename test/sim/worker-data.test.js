// Deno visits every element of a typed array that a worker receives, though its buffer is shared.
// With millions of them, a simulation seems to hang before it begins.

import { MessagePort, Worker } from 'node:worker_threads';
import { expect, onTestFinished, test, vi } from 'vitest';
import { onPes } from '../support/run.js';

function elementsIn(value) {
  if (ArrayBuffer.isView(value)) return value.length;
  if (typeof value !== 'object' || value === null) return 0;
  return Object.values(value).reduce((sum, part) => sum + elementsIn(part), 0);
}

test("a simulated PE's worker receives its large memories as buffers, not as views", async () => {
  const spies = [Worker, MessagePort].map(({ prototype }) => vi.spyOn(prototype, 'postMessage'));
  onTestFinished(() => spies.forEach((spy) => spy.mockRestore()));
  await onPes(2, () => {}, { transport: 'sim' });

  const largest = Math.max(...spies.flatMap(({ mock }) => mock.calls.map(elementsIn)));
  // The simulator's small tables are views, which shows that its state was among the messages.
  expect(largest).toBeGreaterThan(0);
  expect(largest).toBeLessThan(10_000);
});
