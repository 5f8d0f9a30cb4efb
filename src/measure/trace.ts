// What PEs did and when, in the Trace Event format that Perfetto opens.

import { Stat, Wait } from '../../assembly/abi.js';
import type { Interval, Spans } from '../core/trace.js';
import type { GraphStatistics, TracedTask } from '../graph/index.js';
import { sum } from './arithmetic.js';

/** One run. Perfetto shows it as a process, with a thread for each PE. */
export interface Timeline {
  subtitle?: string;
  /** Each PE's events, by rank. Times are in microseconds. */
  tracks: object[][];
  /** How many spans it lacks, because a PE ran out of room. */
  dropped: number;
}

const NAMES: Record<number, string> = {
  [Stat.WorkTime]: 'working',
  [Stat.StealTime]: 'stealing',
  [Stat.SearchTime]: 'searching',
  [Wait.Barrier]: 'barrier',
  [Wait.Lock]: 'lock',
  [Wait.Value]: 'waitUntil',
};

/**
 * The nanoseconds to add to a PE's clock to get `first`'s. Their hosts' clocks say, unless a meeting
 * proves them wrong: neither PE can leave a barrier before the other has entered it.
 */
function offsetOf({ origin, meetings }: Spans, first: Spans): number {
  const least = Math.max(...meetings.map(([, left], i) => first.meetings[i][0] - left));
  const most = Math.min(...meetings.map(([entered], i) => first.meetings[i][1] - entered));
  const claimed = Math.round((origin - first.origin) * 1e6);
  return claimed >= least && claimed <= most ? claimed : Math.round((least + most) / 2);
}

export function timelineOfSpans(pes: Spans[]): Timeline {
  const named = pes.map((spans) => {
    const { kinds, starts, ends, main, untraced, dropped } = spans;
    const offset = offsetOf(spans, pes[0]);
    const span = (name: string, [start, end]: Interval, args?: object) => ({
      ...{ name, args },
      start: start + offset,
      length: end - start,
    });
    // A span must come before those that it encloses.
    return [
      ...(main ? [span('main', main)] : []),
      ...kinds.map((kind, i) => span(NAMES[kind], [starts[i], ends[i]])),
      ...(untraced ? [span('not traced: too many spans', untraced, { dropped })] : []),
    ].sort((a, b) => a.start - b.start || b.length - a.length);
  });
  const first = Math.min(...named.map((own) => own[0]?.start ?? Infinity));
  const tracks = named.map((own) =>
    own.map(({ name, start, length, args }) => ({
      ...{ name, ph: 'X', args },
      ts: (start - first) / 1e3,
      dur: length / 1e3,
    })),
  );
  return { tracks, dropped: sum(pes, ({ dropped }) => dropped) };
}

/** A graph's tasks, with an arrow for each dependency. */
export function timelineOfTasks(perPe: GraphStatistics[], run: number): Timeline {
  const pes = perPe.map(({ trace }) => trace);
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
  return { tracks, dropped: sum(perPe, ({ tasks, trace }) => tasks - trace.length) };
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
