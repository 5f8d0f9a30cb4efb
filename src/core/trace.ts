// Records what one PE does and when, in bounded memory.

import { Stat, Wait } from '../../assembly/abi.js';

/** In all PEs together. A span takes 24 bytes here, and about 80 in a file. */
export const MOST_SPANS = 200_000;
/** Uncontended locks and satisfied waits would crowd out the waits that matter. */
const SHORTEST_WAIT_NS = 1000;

/** What a pool or a loop charges time to, or a wait, which may lie inside a task's `WorkTime`. */
export type SpanKind = Stat | Wait;

/** From and to, in nanoseconds on a PE's clock. */
export type Interval = [start: number, end: number];

/** One PE's trace. Span i is of `kinds[i]`, from `starts[i]` to `ends[i]`. */
export interface Spans {
  /** Where the PE's clock starts, in milliseconds since 1970 on its host. 0 if it is simulated. */
  origin: number;
  /** Barriers of all PEs, by which the clocks of different processes are aligned. */
  meetings: Interval[];
  kinds: SpanKind[];
  starts: number[];
  ends: number[];
  /** How many spans found no room, and the time in which they lay. */
  dropped: number;
  untraced?: Interval;
  /** When a user's `main` ran. */
  main?: Interval;
}

/** The fastest bounds the error of the alignment. The first also waits for the slowest PE to start. */
const MEETINGS = 16;

export class Recorder {
  readonly spans: Spans;
  readonly #now: () => number;
  readonly #most: number;
  /** The latest span of a pool or a loop. Its index is -1 if it was dropped. */
  readonly #latest = { kind: Stat.Count, end: NaN, index: -1 };
  /** Where the spans that were kept end. */
  #reached = 0;

  /** `now` gives milliseconds since `origin`, and must take no simulated time. */
  constructor(pes: number, now: () => number, origin = 0) {
    this.#now = now;
    this.#most = Math.floor(MOST_SPANS / pes);
    this.spans = { origin, meetings: [], kinds: [], starts: [], ends: [], dropped: 0 };
  }

  /** Nanoseconds, rounded as the core rounds them, so that spans nest exactly. */
  readonly clock = (): number => Math.trunc(this.#now() * 1e6);

  /** Called as a span ends. A pool's spans merge if they are of one kind and touch. */
  readonly add = (kind: SpanKind, start: number, end: number): void => {
    if (isWait(kind)) {
      if (kind === Wait.Barrier || end - start >= SHORTEST_WAIT_NS) this.#append(kind, start, end);
      return;
    }
    const latest = this.#latest;
    if (kind !== latest.kind || start !== latest.end) latest.index = this.#append(kind, start, end);
    else if (latest.index >= 0 && !this.spans.untraced)
      this.spans.ends[latest.index] = this.#reached = end;
    else this.#leaveOut(start, end);
    latest.kind = kind;
    latest.end = end;
  };

  /** Collective, before any span. */
  meet(barrierAll: () => void): void {
    const { meetings, kinds, starts, ends } = this.spans;
    for (let i = 0; i < MEETINGS; i++) {
      const start = this.clock();
      barrierAll();
      meetings.push([start, this.clock()]);
    }
    // The program did not call these barriers.
    kinds.length = starts.length = ends.length = this.spans.dropped = 0;
    this.spans.untraced = undefined;
  }

  /** Returns the function to call once `main` has returned. */
  beginMain(): () => Spans {
    const start = this.clock();
    return () => ({ ...this.spans, main: [start, this.clock()] });
  }

  #append(kind: SpanKind, start: number, end: number): number {
    const { spans } = this;
    if (spans.kinds.length >= this.#most) {
      spans.dropped++;
      this.#leaveOut(start, end);
      return -1;
    }
    spans.starts.push(start);
    spans.ends.push((this.#reached = end));
    return spans.kinds.push(kind) - 1;
  }

  #leaveOut(start: number, end: number): void {
    (this.spans.untraced ??= [Math.max(start, this.#reached), end])[1] = end;
  }
}

function isWait(kind: SpanKind): kind is Wait {
  return Number(kind) >= Number(Wait.Barrier);
}
