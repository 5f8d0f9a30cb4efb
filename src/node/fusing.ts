// Users' kernels with 256-bit vectors. A PE asks the launcher to compile them: were it to change V8's
// flags itself, the host's main thread would run on meanwhile, and the PE could be stopped before it
// had put them back.

import type { MessagePort } from 'node:worker_threads';
import type { Fuse } from '../core/pe.js';
import { threads } from './builtins.js';
import { fusesCorrectly } from './fusing-check.js';
import { compileOptimised, obstacleToWideSimd } from './wide-simd.js';

export interface FusingWanted {
  type: 'fuse';
  bytes: Uint8Array;
  /** The module, or the error, goes back by this. */
  port: MessagePort;
}

async function decide(): Promise<boolean> {
  const failed = `Node ${process.versions.node} failed the check that it fuses vectors correctly`;
  const reason = obstacleToWideSimd() ?? ((await fusesCorrectly()) ? undefined : failed);
  if (reason) console.warn(`wasm-pgas: warning: kernels will use 128-bit vectors: ${reason}`);
  return reason === undefined;
}

let decision: Promise<boolean> | undefined;

/** Whether users' kernels can be fused here. If not, the first call warns. */
export function mayFuseKernels(): Promise<boolean> {
  return (decision ??= decide());
}

/** The launcher's end. V8 finds the code in its cache when a second PE sends the same bytes. */
export function serveFusing({ bytes, port }: FusingWanted): void {
  try {
    port.postMessage(compileOptimised(bytes, true));
  } catch (error) {
    port.postMessage(error);
  }
}

/** The PE's end. */
export function fuseThrough(send: (message: FusingWanted, transfer: MessagePort[]) => void): Fuse {
  return async (bytes) => {
    const { port1, port2 } = new threads.MessageChannel();
    // A copy, since a view would take all of its buffer along.
    send({ type: 'fuse', bytes: new Uint8Array(bytes), port: port2 }, [port2]);
    const reply = await new Promise((resolve) => port1.once('message', resolve));
    port1.close();
    if (reply instanceof WebAssembly.Module) return reply;
    throw reply;
  };
}
