// Reads the files that --trace writes.

import { readFileSync } from 'node:fs';

/** `spans(pe, name)` gives whole nanoseconds. Without a name, it gives all of a PE's spans. */
export function readTrace(file) {
  const { traceEvents, otherData } = JSON.parse(readFileSync(file, 'utf8'));
  const spans = (pe, name) =>
    traceEvents
      .filter((event) => event.ph === 'X' && event.tid === pe && (!name || event.name === name))
      .map(({ name, ts, dur, args }) => ({
        ...{ name, args },
        start: Math.round(ts * 1e3),
        end: Math.round((ts + dur) * 1e3),
      }));
  const title = traceEvents.find(({ name }) => name === 'process_name').args.name;
  return { spans, title, otherData };
}
