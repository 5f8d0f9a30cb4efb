// What PEs contend for: their nodes' links, and whatever serves atomics.

import type { SimNetwork } from './network.js';
import type { SimState } from './state.js';

/** What a message adds to its data on a link. Assumed. */
const HEADER_BYTES = 42;

export class Fabric {
  readonly #network: SimNetwork;
  readonly #nsPerByte: number;
  readonly #freeAt: SimState['freeAt'];

  constructor({ network, freeAt }: SimState) {
    this.#network = network;
    this.#nsPerByte = 1e9 / network.bytesPerSecond;
    this.#freeAt = freeAt;
  }

  shareNode(a: number, b: number): boolean {
    return this.#nodeOf(a) === this.#nodeOf(b);
  }

  latency(from: number, to: number): number {
    if (!this.shareNode(from, to)) return this.#network.latencyNs;
    const { domains, pesPerNode, nodeLatencyNs } = this.#network;
    for (const { pes, latencyNs } of domains)
      if ((((from % pesPerNode) / pes) | 0) === (((to % pesPerNode) / pes) | 0)) return latencyNs;
    return nodeLatencyNs;
  }

  /**
   * When a message that is ready at `time` has passed both nodes' links. A PE's clock may be ahead
   * of the others', which have reached `horizon`. So the links are booked from there, or a booking
   * would hold up messages that come before it.
   */
  carry(from: number, to: number, bytes: number, time: number, horizon: number): number {
    const unhindered = time + bytes * this.#nsPerByte;
    const sender = this.#nodeOf(from);
    const receiver = this.#nodeOf(to);
    if (sender === receiver) return unhindered;
    const { outbound, inbound } = this.#freeAt;
    const start = Math.min(time, horizon);
    const busyNs = (HEADER_BYTES + bytes) * this.#nsPerByte;
    outbound[sender] = Math.max(outbound[sender], start) + busyNs;
    inbound[receiver] = Math.max(inbound[receiver], start) + busyNs;
    return Math.max(unhindered, outbound[sender], inbound[receiver]);
  }

  /** How long an atomic takes, once its turn has come. */
  atomicNs(from: number, to: number): number {
    return this.#usesServer(from, to) ? this.#network.serverNs : this.#network.atomicNs;
  }

  /** Returns when the turn comes of an atomic that arrives at `time`. */
  queueAtomic(from: number, to: number, time: number): number {
    const usesServer = this.#usesServer(from, to);
    const freeAt = usesServer ? this.#freeAt.servers : this.#freeAt.atomics;
    const queue = usesServer ? this.#nodeOf(to) : to;
    const turn = Math.max(freeAt[queue], time);
    freeAt[queue] = turn + this.atomicNs(from, to);
    return turn;
  }

  #usesServer(from: number, to: number): boolean {
    return this.#network.serverNs > 0 && !this.shareNode(from, to);
  }

  #nodeOf(pe: number): number {
    return (pe / this.#network.pesPerNode) | 0;
  }
}
