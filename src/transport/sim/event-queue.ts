/** A priority queue with a time for each of a fixed set of events, kept as a tournament tree. */
export class EventQueue {
  /** Node i has the earlier of nodes 2i and 2i + 1. The second half are the entries. */
  readonly #times: Float64Array;
  readonly #winners: Int32Array;
  readonly #leaves: number;

  constructor({ times, winners }: { times: Float64Array; winners: Int32Array }) {
    this.#times = times;
    this.#winners = winners;
    this.#leaves = times.length / 2;
  }

  /** Infinity if nothing is due. */
  get firstTime(): number {
    return this.#times[1];
  }

  /** Of entries with equal times, the lowest. */
  get first(): number {
    return this.#winners[1];
  }

  timeOf(entry: number): number {
    return this.#times[this.#leaves + entry];
  }

  set(entry: number, time: number): void {
    const times = this.#times;
    const winners = this.#winners;
    let node = this.#leaves + entry;
    times[node] = time;
    winners[node] = entry;
    while ((node >>= 1)) {
      // No branch, since the processor could not predict it.
      const child = 2 * node + +(times[2 * node + 1] < times[2 * node]);
      if (winners[node] === winners[child] && winners[node] !== entry) return;
      times[node] = times[child];
      winners[node] = winners[child];
    }
  }
}
