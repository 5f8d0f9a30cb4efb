// What PEs did and when, in the Trace Event format that Perfetto opens.

import { Stat } from '../../../assembly/abi.js';
import type { TracedTask } from '../../graph/index.js';

/** One run. Perfetto shows it as a process, with a thread for each PE. */
export interface Timeline {
  subtitle?: string;
  /** Each PE's events, by rank. Times are in microseconds. */
  tracks: object[][];
}

/** In all PEs together. A span takes about 80 bytes of the file. */
const MOST_SPANS = 200_000;
/** The kind of a PE's last span if it ran out of room. That span lasts to the end of the run. */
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

export function timelineOfSpans(pes: Spans[]): Timeline {
  const startOf = ({ origin, times }: Spans): number => (origin - pes[0].origin) * 1e6 + times[0];
  const first = Math.min(...pes.map(startOf));
  const tracks = pes.map((spans) => {
    const { kinds, times } = spans;
    const shift = Math.round(startOf(spans) - first) - times[0];
    return kinds.map((kind, i) => ({
      name: NAMES[kind],
      ph: 'X',
      ts: (times[i] + shift) / 1e3,
      dur: (times[i + 1] - times[i]) / 1e3,
    }));
  });
  return { tracks };
}

/** A graph's tasks, with an arrow for each dependency. */
export function timelineOfTasks(pes: TracedTask[][], run: number): Timeline {
  // An arrow's id must be unique among all the runs in a file.
  let arrows = run * 2 ** 32;
  const tracks = pes.map((): object[] => []);
  const placed = new Map(pes.flatMap((own, pe) => own.map((task) => [task.id, { task, pe }])));
  // Perfetto attaches an arrow's end to the task that is running then, so use the task's middle.
  const middleOf = ({ start, end }: TracedTask): number => ((start + end) / 2) * 1e3;
  for (const { task, pe } of placed.values()) {
    const { id, name, start, end, predecessors } = task;
    const times = { ts: start * 1e3, dur: (end - start) * 1e3 };
    tracks[pe].push({ name, ph: 'X', ...times, args: { id, predecessors } });
    for (const from of predecessors.flatMap((before) => placed.get(before) ?? [])) {
      const arrow = { name: 'dependency', cat: 'dependency', id: arrows++ };
      tracks[from.pe].push({ ...arrow, ph: 's', ts: middleOf(from.task) });
      tracks[pe].push({ ...arrow, ph: 'f', bp: 'e', ts: middleOf(task) });
    }
  }
  return { tracks };
}

export function traceFile(label: string, timelines: Timeline[], otherData: object): string {
  const traceEvents = timelines.flatMap(({ subtitle, tracks }, run) => {
    const pid = run + 1;
    const title = subtitle ? `${label}, ${subtitle}` : label;
    return [
      { name: 'process_name', ph: 'M', pid, args: { name: title } },
      ...tracks.flatMap((events, tid) => [
        { name: 'thread_name', ph: 'M', pid, tid, args: { name: `PE ${tid}` } },
        ...events.map((event) => ({ ...event, pid, tid })),
      ]),
    ];
  });
  return JSON.stringify({ traceEvents, displayTimeUnit: 'ns', otherData });
}
