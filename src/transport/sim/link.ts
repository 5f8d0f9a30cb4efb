// An endpoint in the form that a PE's modules and the shim call.

import { contiguous } from '../../core/strides.js';
import type { NonBlockingTransport, Transport } from '../../core/transport.js';
import type { Endpoint } from './endpoint.js';
import { Transfer } from './simulator.js';

/** The imports of an instance, which may stand for one PE after another. */
export function transportOf(running: { readonly endpoint: Endpoint }): Transport {
  return {
    put: (dest, source, bytes, pe) => running.endpoint.put(dest, source, bytes, pe),
    get: (dest, source, bytes, pe) => running.endpoint.get(dest, source, bytes, pe),
    getNbi: (dest, source, bytes, pe) => running.endpoint.getNbi(dest, source, bytes, pe),
    amo: (op, bytes, address, value, expected, pe) =>
      running.endpoint.amo(op, bytes, address, value, expected, pe),
    post: (op, bytes, address, value, pe) => running.endpoint.post(op, bytes, address, value, pe),
    flush: () => running.endpoint.flush(),
    fence: () => running.endpoint.fence(),
    quiet: () => running.endpoint.quiet(),
    pause: (futex, tries) => running.endpoint.pause(futex, tries),
    wake: (futex) => running.endpoint.wake(futex),
    ptr: (address, pe) => running.endpoint.ptr(address, pe),
    spend: (nanoseconds) => running.endpoint.spend(nanoseconds),
  };
}

export function nonBlockingOf(endpoint: Endpoint): NonBlockingTransport {
  const transfer = (kind: Transfer, pe: number, address: number, local: Uint8Array): void =>
    endpoint.transferLate(kind, pe, contiguous(address, local.length), local);
  return {
    put: (dest, { bytes }, pe) => transfer(Transfer.Put, pe, dest, bytes),
    get: ({ bytes }, source, pe) => transfer(Transfer.Get, pe, source, bytes),
    putStrided: (dest, source, pe) => endpoint.transferLate(Transfer.Put, pe, dest, source),
    getStrided: (dest, source, pe) => endpoint.transferLate(Transfer.Get, pe, source, dest),
    putSignal(dest, { bytes }, signal, pe, blocks) {
      transfer(Transfer.Put, pe, dest, blocks ? bytes.slice() : bytes);
      endpoint.signal(signal, pe);
    },
    amo({ buffer, byteOffset }, at, request, pe) {
      const dest = new Uint8Array(buffer, byteOffset + at * request.bytes, request.bytes);
      endpoint.fetchLate(dest, request, pe);
    },
    // One PE runs at a time, so it needs no lock.
    accumulate: (dest, source, type, _, pe) =>
      endpoint.transferLate(Transfer.Accumulate, pe, dest, source, type),
  };
}
