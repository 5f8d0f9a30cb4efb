// A graph's tasks in Chrome's trace format, with an arrow for each dependency.

import type { TracedTask } from '../../graph/index.js';
import type { GraphRuns } from './run-graph.js';

/** Each run is shown as a process, and each PE as one of its threads. */
export function graphTrace(label: string, { runs, traces }: GraphRuns, otherData: object): string {
  let arrows = 0;
  const traceEvents = traces.flatMap((pes, run) => {
    const pid = run + 1;
    const placed = new Map(
      pes.flatMap((tasks, tid) => tasks.map((task) => [task.id, { task, tid }])),
    );

    function arrowTo(task: TracedTask, tid: number, before: number): object[] {
      const from = placed.get(before);
      if (!from) return [];
      const arrow = { name: 'dependency', cat: 'dependency', id: arrows++, pid };
      // An end belongs to whichever task is running at its time.
      return [
        { ...arrow, ph: 's', tid: from.tid, ts: middleOf(from.task) },
        { ...arrow, ph: 'f', bp: 'e', tid, ts: middleOf(task) },
      ];
    }

    const title = `${label}, run ${pid} on ${runs[run].members} of ${pes.length} PEs`;
    return [
      { name: 'process_name', ph: 'M', pid, args: { name: title } },
      ...pes.map((_, tid) => ({
        name: 'thread_name',
        ph: 'M',
        pid,
        tid,
        args: { name: `PE ${tid}` },
      })),
      ...[...placed.values()].flatMap(({ task, tid }) => {
        const { id, name, start, end, predecessors } = task;
        const times = { ts: start * 1e3, dur: (end - start) * 1e3 };
        return [
          { name, ph: 'X', pid, tid, ...times, args: { id, predecessors } },
          ...predecessors.flatMap((before) => arrowTo(task, tid, before)),
        ];
      }),
    ];
  });
  return JSON.stringify({ traceEvents, displayTimeUnit: 'ns', otherData });
}

/** In microseconds. */
function middleOf({ start, end }: TracedTask): number {
  return ((start + end) / 2) * 1e3;
}
