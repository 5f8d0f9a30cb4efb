// What the report's charts show, as plain data. They follow the SWS paper's figures 6 to 8, and the
// Scioto paper's figure 7.

import type { Shares } from '../measure/compare/results.js';
import { type Estimate, rescale } from '../measure/compare/statistics.js';
import {
  distinct,
  groupBy,
  latenciesOf,
  type Latency,
  pesOf,
  type Row,
  rowsOf,
  type Victim,
  VICTIMS,
} from '../measure/compare/summary.js';
import { marked, type Named } from './findings.js';

export interface Series {
  label: string;
  /** The same in every chart. */
  colour: number;
  /** One for each tick. */
  points: (Estimate | null)[];
}

export interface Plot {
  title: string;
  kind: 'bar' | 'line';
  x: string;
  y: string;
  logarithmic?: boolean;
  /** Stacks the bars, on an axis that reaches at least this far. */
  stackedTo?: number;
  ticks: string[];
  /** What to call each tick beside a series' name, where bars are too many for a legend. */
  tickNames?: string[];
  series: Series[];
}

export interface Figure {
  title: string;
  caption: string;
  plots: Plot[];
}

interface Measure {
  title: string;
  caption: string;
  y: string;
  of: (row: Row) => Estimate | undefined;
}

/** An amount that cannot be negative, though its interval may reach below zero. */
export const amount = (value: Estimate, unit = 1): Estimate =>
  rescale(value, (x) => Math.max(0, x * unit));

/** A ratio as a change in percent. */
export const changeOf = (relative: Estimate): Estimate =>
  rescale(relative, (ratio) => 100 * (ratio - 1));

/** Nothing is stolen on 1 PE. */
const stealing = (key: Parameters<Row['total']>[0], unit?: number) => (row: Row) =>
  row.pes > 1 ? amount(row.total(key), unit) : undefined;

const MEASURES: Measure[] = [
  {
    title: 'Run time',
    caption: 'The mean over the rounds. Lower is faster.',
    y: 'Run time (ms)',
    of: (row) => amount(row.seconds, 1e3),
  },
  {
    title: 'Relative run time',
    caption:
      'Against the baseline in the same round. Below zero is faster. A whisker that crosses zero is within the noise.',
    y: 'Change in run time (%)',
    of: ({ relative }) => relative && changeOf(relative),
  },
  {
    title: 'Throughput',
    caption: 'The tasks of a run, over its mean time. Higher is better.',
    y: 'Tasks per second',
    of: (row) => (row.rateMisleads ? undefined : amount(row.tasksPerSecond)),
  },
  {
    title: 'Efficiency',
    caption: "Speed per PE, against the baseline's on the fewest PEs. 100% is perfect scaling.",
    y: 'Efficiency (%)',
    of: ({ efficiency }) => efficiency && amount(efficiency, 100),
  },
  {
    title: 'Variation',
    caption: 'The standard deviation of the run time over the rounds.',
    y: 'Deviation (% of the mean)',
    of: ({ variation }) => variation && { mean: 100 * variation.deviation },
  },
  {
    title: 'Steal time',
    caption:
      'Time in steals that brought tasks, or in taking in tasks that were sent, summed over the PEs.',
    y: 'Steal time (ms)',
    of: stealing('stealSeconds', 1e3),
  },
  {
    title: 'Search time',
    caption:
      'Time in other attempts, sleep, waiting to be sent tasks and termination detection, summed over the PEs.',
    y: 'Search time (ms)',
    of: stealing('searchSeconds', 1e3),
  },
  {
    title: 'Failed steals',
    caption:
      'Attempts that claimed, or took the lock, and found nothing, and requests that were refused.',
    y: 'Failed steals per run',
    of: stealing('failedSteals'),
  },
  {
    title: 'Aborted steals',
    caption: 'Attempts that only read the queue of their victim, and left.',
    y: 'Aborted steals per run',
    of: stealing('abortedSteals'),
  },
];

/** Beyond this many PE counts, bars crowd. */
const MOST_BAR_GROUPS = 3;

/** One contender of one result. */
interface Source {
  label: string;
  colour: number;
  /** By workload. */
  rows: Map<string, Row[]>;
  steals: Latency[];
}

function sourcesOf(all: Named[]): Source[] {
  return all
    .flatMap(({ name, results }) => {
      const rows = groupBy(rowsOf(results), (row) => row.contender);
      const latencies = VICTIMS.flatMap((victim) => latenciesOf(results, victim));
      const steals = groupBy(latencies, (steal) => steal.contender);
      return results.contenders.map(({ label: contender }) => ({
        label: marked(results, all.length > 1 ? `${name}: ${contender}` : contender),
        rows: groupBy(rows.get(contender) ?? [], (row) => row.workload),
        steals: steals.get(contender) ?? [],
      }));
    })
    .map((source, colour) => ({ ...source, colour }));
}

function seriesOf(sources: Source[], points: (source: Source) => Series['points']): Series[] {
  return sources
    .map((source) => ({ label: source.label, colour: source.colour, points: points(source) }))
    .filter((series) => series.points.some(Boolean));
}

function workloadPlot(sources: Source[], workload: string, { y, of }: Measure): Plot {
  const shown = ({ rows }: Source): Row[] => rows.get(workload)?.filter(of) ?? [];
  const rows = sources.flatMap(shown);
  const counts = pesOf(rows);
  const crowded = new Set(pesOf(rows.filter((row) => row.oversubscribed)));
  const ticks = counts.map((pes) => `${pes}${crowded.has(pes) ? '*' : ''}`);
  return {
    title: workload,
    // A lone bar would fill the chart, so it is drawn as a point.
    kind: counts.length > MOST_BAR_GROUPS || rows.length === 1 ? 'line' : 'bar',
    x: crowded.size > 0 ? 'PEs (* more than cores)' : 'PEs',
    y,
    ticks,
    tickNames: ticks.map((tick) => `${tick} ${tick === '1' ? 'PE' : 'PEs'}`),
    series: seriesOf(sources, (source) => {
      const points = new Map(shown(source).map((row) => [row.pes, of(row)]));
      return counts.map((pes) => points.get(pes) ?? null);
    }),
  };
}

function latencyPlots(all: Source[], victim: Victim): Plot[] {
  const shown = ({ steals }: Source): Latency[] => steals.filter((one) => one.victim === victim);
  const sources = all.filter((source) => shown(source).length > 0);
  const bySize = new Map(
    sources.map((one) => [one, groupBy(shown(one), (steal) => steal.taskBytes)]),
  );
  const ascending = (key: 'tasks' | 'taskBytes'): number[] =>
    distinct(sources.flatMap(shown).map((steal) => steal[key])).sort((a, b) => a - b);
  const volumes = ascending('tasks');
  return ascending('taskBytes').map((bytes) => ({
    title: `${bytes}-byte tasks, ${victim} victim`,
    kind: 'line',
    x: 'Tasks stolen',
    y: 'Latency (ns, log scale)',
    logarithmic: true,
    ticks: volumes.map(String),
    series: seriesOf(sources, (source) => {
      const points = new Map(
        bySize
          .get(source)
          ?.get(bytes)
          ?.map(({ tasks, ns }) => [tasks, ns]),
      );
      return volumes.map((tasks) => points.get(tasks) ?? null);
    }),
  }));
}

function latencyFigure(sources: Source[]): Figure {
  return {
    title: 'Steal latency by volume',
    caption:
      'The median time of one successful steal by a lone thief. Lower is better. On threads, a working victim keeps taking back the cache line that the thief needs.',
    plots: VICTIMS.flatMap((victim) => latencyPlots(sources, victim)),
  };
}

interface Share {
  title: string;
  caption: string;
  y: string;
  /** A fraction, for one PE of the `pes` that share an entry. */
  of: (shares: Shares, entry: number, pes: number, tasks: number) => number;
}

const SHARES: Share[] = [
  {
    title: "Each PE's share of the tasks",
    caption: 'In the run with the median time. A level chart is an even split.',
    y: 'Share of the tasks (%)',
    of: (shares, entry, pes, tasks) => shares.tasks[entry] / pes / tasks,
  },
  {
    title: "Each PE's time at work",
    caption: 'In the same run. The rest of its time went to stealing and searching.',
    y: 'Time at work (%)',
    of: ({ workSeconds, stealSeconds, searchSeconds }, i) =>
      workSeconds[i] / (workSeconds[i] + stealSeconds[i] + searchSeconds[i]),
  },
];

/** Beyond this many, bars are too thin on a phone. */
const MOST_SHARE_BARS = 32;

/** A plot for each count of PEs above one. */
function sharePlots(sources: Source[], workload: string, { y, of }: Share): Plot[] {
  const runs = sources.flatMap(({ label, colour, rows }) =>
    (rows.get(workload) ?? []).flatMap(({ pes, medianRun: { shares, totals } }) =>
      shares && pes > 1 ? { label, colour, pes, shares, tasks: totals.tasks } : [],
    ),
  );
  const groups = groupBy(runs, ({ pes, shares }) => `${pes} ${shares.pesPerEntry}`);
  return [...groups.values()].map((group) => {
    const { pes, shares } = group[0];
    const firsts = shares.tasks.map((_, i) => i * shares.pesPerEntry);
    return {
      title: `${workload} on ${pes} PEs`,
      kind: group.length * firsts.length > MOST_SHARE_BARS ? 'line' : 'bar',
      x: shares.pesPerEntry > 1 ? `PE (means of ${shares.pesPerEntry} neighbours)` : 'PE',
      y,
      ticks: firsts.map(String),
      tickNames: firsts.map((rank) => `PE ${rank}`),
      series: group.map(({ label, colour, shares, tasks }) => ({
        label,
        colour,
        points: firsts.map((first, i) => ({
          mean: 100 * of(shares, i, Math.min(shares.pesPerEntry, pes - first), tasks) || 0,
        })),
      })),
    };
  });
}

/** The run times come first, even if there are none. */
export function figuresOf(all: Named[]): Figure[] {
  const sources = sourcesOf(all);
  const ran = sources.filter(({ rows }) => rows.size > 0);
  const workloads = distinct(ran.flatMap(({ rows }) => [...rows.keys()]));
  const [times, relative, ...others] = MEASURES.map((measure) => ({
    title: measure.title,
    caption: measure.caption,
    plots: workloads
      .map((workload) => workloadPlot(ran, workload, measure))
      .filter((plot) => plot.series.length > 0),
  }));
  const shares = SHARES.map((share) => ({
    title: share.title,
    caption: share.caption,
    plots: workloads.flatMap((workload) => sharePlots(ran, workload, share)),
  }));
  const rest = [relative, ...shares, latencyFigure(sources), ...others];
  return [times, ...rest.filter(({ plots }) => plots.length > 0)];
}

/** A figure with its numbers. */
export interface Section extends Figure {
  /** The heading, then the rows. */
  table: string[][];
}
