// Counts RMA operations, by wrapping another transport.

import { Amo } from '../../assembly/abi.js';
import type { Transport } from '../core/transport.js';

export type Operation = 'put' | 'get' | 'fetch' | 'atomic' | 'post' | 'fence';

/** Appends to `log` each fence, and each operation that `myPe` aims at another PE. */
export function recordingTransport(inner: Transport, myPe: number, log: Operation[]): Transport {
  const record = (operation: Operation, pe: number): void => {
    if (pe !== myPe) log.push(operation);
  };
  return {
    ...inner,
    put(dest, source, bytes, pe) {
      record('put', pe);
      inner.put(dest, source, bytes, pe);
    },
    get(dest, source, bytes, pe) {
      record('get', pe);
      inner.get(dest, source, bytes, pe);
    },
    amo(op, bytes, address, value, expected, pe) {
      record(op === Amo.Fetch ? 'fetch' : 'atomic', pe);
      return inner.amo(op, bytes, address, value, expected, pe);
    },
    post(op, bytes, address, value, pe) {
      record('post', pe);
      inner.post(op, bytes, address, value, pe);
    },
    fence() {
      log.push('fence');
      inner.fence();
    },
  };
}

export interface OperationCounts {
  ops: number;
  blockingOps: number;
  /** Reads that come before the first write. They let a thief leave without a trace. */
  probes: number;
}

/** Counts the log of one steal as the SWS paper does: without fences, and with probes apart. */
export function countOperations(log: Operation[]): OperationCounts {
  const all = log.filter((operation) => operation !== 'fence');
  const firstWrite = all.findIndex((operation) => operation !== 'get' && operation !== 'fetch');
  const probes = firstWrite < 0 ? all.length : firstWrite;
  const counted = all.slice(probes);
  const blockingOps = counted.filter((operation) => operation !== 'post').length;
  return { ops: counted.length, blockingOps, probes };
}
