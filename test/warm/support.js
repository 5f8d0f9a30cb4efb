import { onTestFinished } from 'vitest';
import { start } from 'wasm-pgas';

export const METHODS = new URL('./methods.js', import.meta.url);
export const SERVER = new URL('./server.js', import.meta.url);

export const shared = (length) => new Int32Array(new SharedArrayBuffer(4 * length));

export async function startForTest(options, program = METHODS, onFinished = onTestFinished) {
  const job = await start(program, { pes: 2, ...options });
  onFinished(() => job.close());
  return job;
}

/** Once `count` PEs are in `hold`. */
export async function untilHeld(gate, count = 1) {
  while (Atomics.load(gate, 0) < count) await new Promise((resolve) => setTimeout(resolve, 1));
}

export const open = (gate) => Atomics.store(gate, 1, 1);
