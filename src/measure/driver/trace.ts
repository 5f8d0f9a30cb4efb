// Each PE's spans of working, stealing and searching, in Chrome's trace format.

import { Stat } from '../../../assembly/abi.js';

/** In all PEs together. A span takes about 80 bytes of the file. */
const MOST_SPANS = 200_000;
/** What follows the last span that a PE had room for. */
const UNTRACED = Stat.Count;

const NAMES: Record<number, string> = {
  [Stat.WorkTime]: 'working',
  [Stat.StealTime]: 'stealing',
  [Stat.SearchTime]: 'searching',
  [UNTRACED]: 'not traced: too many spans',
};

/** A PE's spans. They leave no gaps, so span i runs from `times[i]` to `times[i + 1]`. */
export interface Spans {
  /** Where the PE's clock starts, in milliseconds since 1970. */
  origin: number;
  kinds: Stat[];
  /** In nanoseconds on that clock. */
  times: number[];
}

/** Returns the function by which the core adds to `spans`. Neighbours of one kind merge. */
export function recorder(
  spans: Spans,
  pes: number,
): (kind: Stat, start: number, end: number) => void {
  const { kinds, times } = spans;
  const most = Math.floor(MOST_SPANS / pes);
  return (kind, start, end) => {
    if (times.length === 0) times.push(start);
    if (kind !== kinds.at(-1) && kinds.length < most) {
      kinds.push(kinds.length < most - 1 ? kind : UNTRACED);
    }
    times[kinds.length] = end;
  };
}

export function chromeTrace(label: string, pes: Spans[], otherData: object): string {
  const startOf = ({ origin, times }: Spans): number => (origin - pes[0].origin) * 1e6 + times[0];
  const first = Math.min(...pes.map(startOf));
  const events = pes.flatMap((spans, tid) => {
    const { kinds, times } = spans;
    const shift = Math.round(startOf(spans) - first) - times[0];
    return [
      { name: 'thread_name', ph: 'M', pid: 1, tid, args: { name: `PE ${tid}` } },
      ...kinds.map((kind, i) => ({
        name: NAMES[kind],
        ph: 'X',
        pid: 1,
        tid,
        ts: (times[i] + shift) / 1e3,
        dur: (times[i + 1] - times[i]) / 1e3,
      })),
    ];
  });
  const title = { name: 'process_name', ph: 'M', pid: 1, args: { name: label } };
  return JSON.stringify({ traceEvents: [title, ...events], displayTimeUnit: 'ns', otherData });
}
