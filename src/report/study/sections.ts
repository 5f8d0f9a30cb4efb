// A study's evidence, as plain data. The page shows the charts and tables; the terminal, the tables.

import { mean } from '../../measure/arithmetic.js';
import { TIMES } from '../../measure/compare/results.js';
import { countedRuns, distinct, type Latency, type Row } from '../../measure/compare/summary.js';
import { type Relative, savingOf } from '../../measure/compare/verdict.js';
import type { Role, Study } from '../../measure/study/results.js';
import { atMost, change, duration, rounded } from '../digits.js';
import { amount, changeOf, type Plot, type Section, type Series } from '../figures.js';
import { marked, timeOf } from '../findings.js';
import { curveText, TIME_NAMES } from './answer.js';
import { contentionSection } from './contention.js';
import {
  curvesOf,
  type Duel,
  duelsOf,
  fenceDuels,
  latencyOf,
  pesIn,
  stealDuel,
  type Sweep,
  SWEEPS,
} from './duels.js';

/** Places in the palette that the queues leave free. */
const WORKLOAD_COLOURS = [7, 4];
const TIME_COLOURS = [6, 2, 3];
const CHANGE = "SWS's time against SDC's (%)";

const verdictCells = ({ mean, interval, verdict }: Relative): string[] => [
  change(mean),
  verdict,
  interval?.map(change).join(' to ') ?? '-',
];
const VERDICT_HEADING = ['change', 'verdict', '95% interval'];

function bothQueues<Side>(
  duels: Duel<Side>[],
  of: (side: Side) => Series['points'][number],
): Series[] {
  return (['sdc', 'sws'] as const).map((side, colour) => ({
    label: side.toUpperCase(),
    colour,
    points: duels.map((duel) => of(duel[side])),
  }));
}

const milliseconds = (row: Row) => amount(row.seconds, 1e3);

function treeSection(study: Study): Section {
  const cells = (row: Row): string[] => [
    row.workload,
    row.contender,
    String(row.pes),
    rounded(row.tasksPerSecond.mean / 1e6),
    rounded(row.total('steals').mean),
    atMost(row.overhead),
    row.verified ? 'verified' : 'not known',
  ];
  return {
    title: 'A large tree on threads',
    caption:
      'Unbalanced Tree Search (UTS) counts the nodes of a tree that grows as it is searched. Each queue ran it once, which checks the count and gives its speed, but no verdict.',
    plots: [],
    table: [
      ['tree', 'queue', 'PEs', 'M nodes/s', 'steals', 'finding work', 'answer'],
      ...duelsOf(study, 'tree').flatMap(({ sdc, sws }) => [cells(sdc), cells(sws)]),
    ],
  };
}

function stealSection(study: Study): Section {
  const places: [Role, (duel: Duel<Latency>) => string][] = [
    ['steal', () => 'threads'],
    ['mpi', () => 'TCP on loopback'],
    ['simulated steal', (duel) => `simulated, ${latencyOf(duel)} latency`],
  ];
  const groups = places.flatMap(([role, placeOf]) => {
    const duels = (['working', 'waiting'] as const).flatMap(
      (victim) => stealDuel(study, role, victim) ?? [],
    );
    return duels.length > 0 ? { place: placeOf(duels[0]), duels } : [];
  });
  return {
    title: 'The time of one steal',
    caption:
      "A lone thief takes one small task. A working victim runs tasks meanwhile, and a waiting one leaves its queue alone. Note each chart's own scale.",
    plots: groups.map(({ place, duels }) => ({
      title: `One steal: ${place}`,
      kind: 'bar',
      x: 'Victim',
      y: 'Median time (ns)',
      ticks: duels.map(({ sws }) => sws.victim),
      series: bothQueues(duels, ({ ns }) => ns),
    })),
    table: [
      ['where', 'victim', 'SDC', 'SWS', ...VERDICT_HEADING],
      ...groups.flatMap(({ place, duels }) =>
        duels.map(({ sdc, sws, relative }) => [
          place,
          sws.victim,
          duration(sdc.ns.mean),
          duration(sws.ns.mean),
          ...verdictCells(relative),
        ]),
      ),
    ],
  };
}

function runSection(duels: Duel[], place: string, caption: string): Section {
  const axis = { kind: 'bar' as const, x: 'Workload', ticks: duels.map(({ sws }) => sws.workload) };
  const points = duels.map(({ relative }) => changeOf(relative));
  const plots: Plot[] = [
    {
      ...axis,
      title: `Run time ${place}`,
      y: 'Run time (ms)',
      series: bothQueues(duels, milliseconds),
    },
    {
      ...axis,
      title: `SWS against SDC ${place}`,
      y: CHANGE,
      series: [{ label: 'SWS; below zero is faster', colour: 1, points }],
    },
  ];
  return {
    title: `Constant stealing ${place}`,
    caption,
    plots: duels.length > 1 ? plots : plots.slice(0, 1),
    table: [
      ['workload', ...VERDICT_HEADING, 'SDC ms', 'SWS ms', 'rounds', 'steals'],
      ...duels.map(({ sdc, sws, relative }) => [
        sws.workload,
        ...verdictCells(relative),
        timeOf(sdc),
        timeOf(sws),
        String(sws.rounds),
        rounded(sws.total('steals').mean),
      ]),
    ],
  };
}

function sweepSection(study: Study, sweep: Sweep): Section {
  const curves = curvesOf(study, sweep);
  const ticks = distinct(curves.flat().map(sweep.varied));
  const along = (curve: Duel[]) =>
    ticks.map((tick) => curve.find((duel) => sweep.varied(duel) === tick));
  const axis = { kind: 'line' as const, x: sweep.quantity };
  const plots = curves.slice(0, 1).flatMap((first): Plot[] => [
    {
      ...axis,
      title: `SWS against SDC ${sweep.fixed(first[0])} (simulated)`,
      y: CHANGE,
      ticks,
      series: curves.map((curve, i) => ({
        label: curve[0].sws.workload,
        colour: WORKLOAD_COLOURS[i % WORKLOAD_COLOURS.length],
        points: along(curve).map((duel) => (duel ? changeOf(duel.relative) : null)),
      })),
    },
    {
      ...axis,
      title: `${first[0].sws.workload} ${sweep.fixed(first[0])} (simulated)`,
      y: 'Run time (ms)',
      ticks: first.map(sweep.varied),
      series: bothQueues(first, milliseconds),
    },
  ]);
  const cell = (duel?: Duel): string => {
    if (!duel) return '-';
    const { mean, verdict } = duel.relative;
    return change(mean) + (verdict === 'faster' || verdict === 'slower' ? '' : '?');
  };
  return {
    title: `${sweep.quantity} (simulated)`,
    caption: curves.map((curve) => curveText(curve, sweep, curve[0].sws.workload)).join(' '),
    plots,
    table: [
      ["SWS's time (? = no verdict)", ...ticks],
      ...curves.map((curve) => [curve[0].sws.workload, ...along(curve).map(cell)]),
    ],
  };
}

function fenceSection(study: Study): Section {
  const { steals, runs } = fenceDuels(study);
  const line = (what: string, { part, relative }: Duel<unknown>, ns: number[]): string[] => [
    what,
    part.network?.fence ?? 'orders',
    ...ns.map((time) => duration(time)),
    ...verdictCells(relative),
  ];
  return {
    title: 'What the fence costs (simulated)',
    caption:
      'OpenSHMEM lets a fence only order writes, or wait until they have landed. Every other simulated figure assumes that it waits.',
    plots: [],
    table: [
      ['measured', 'fence', 'SDC', 'SWS', ...VERDICT_HEADING],
      ...steals.map((duel) => line('one steal', duel, [duel.sdc.ns.mean, duel.sws.ns.mean])),
      ...runs.map((duel) =>
        line(
          `${duel.sws.workload}, ${pesIn(duel)}`,
          duel,
          [duel.sdc, duel.sws].map(({ seconds }) => 1e9 * seconds.mean),
        ),
      ),
    ],
  };
}

/** A plot for each queue, on one scale. Empty unless each PE's times were kept. */
function timePlots({ sdc, sws, part }: Duel): Plot[] {
  return [sdc, sws].flatMap(({ workload, contender, pes }): Plot[] => {
    const runs = countedRuns(part)
      .filter((run) => run.workload === workload && run.contender === contender)
      .flatMap(({ perPe }) => (perPe?.length === pes ? [perPe] : []));
    if (runs.length === 0) return [];
    const ranks = [...runs[0].keys()];
    return [
      {
        title: marked(part, `${contender}, ${workload}${part.simulated ? '' : ' on threads'}`),
        kind: 'bar',
        stackedTo: 1e3 * Math.max(sdc.seconds.mean, sws.seconds.mean),
        x: 'PE',
        y: 'Time (ms)',
        ticks: ranks.map(String),
        series: TIMES.map((key, i) => ({
          label: TIME_NAMES[key],
          colour: TIME_COLOURS[i],
          points: ranks.map((rank) => ({ mean: 1e3 * mean(runs, (perPe) => perPe[rank][key]) })),
        })),
      },
    ];
  });
}

function timeSections(study: Study): Section[] {
  const byDifference = duelsOf(study, 'stealing').sort(
    (a, b) => savingOf(b.relative) - savingOf(a.relative),
  );
  const simulated = duelsOf(study, 'PE sweep').find(({ part }) => part.runs[0].perPe);
  const meaning =
    'Means over the rounds. Working includes managing its own queue; stealing is attempts that got tasks; searching is all other attempts, and waiting for the end.';
  return [
    ...byDifference.slice(0, 1).map((duel) => ({
      title: "Where each PE's time went on threads",
      caption: `On the workload where the queues were furthest apart. ${meaning}`,
      plots: timePlots(duel),
      table: [],
    })),
    ...(simulated ? [simulated] : []).map((duel) => ({
      title: "Where each PE's time went (simulated)",
      caption: `On ${pesIn(duel)}, at a latency of ${latencyOf(duel)}.`,
      plots: timePlots(duel),
      table: [],
    })),
  ];
}

export function sectionsOf(study: Study): Section[] {
  return [
    treeSection(study),
    stealSection(study),
    contentionSection(study),
    runSection(
      duelsOf(study, 'stealing'),
      'on threads',
      'In the Bouncing Producer-Consumer benchmark (BPC), a task spawns its successor and a few consumers, and an idle PE steals the successor. "2 × 1 µs" means two consumers of 1 µs each.',
    ),
    runSection(
      duelsOf(study, 'mpi'),
      'over TCP',
      'Two MPI processes on this machine, with one PE each.',
    ),
    ...SWEEPS.map((sweep) => sweepSection(study, sweep)),
    fenceSection(study),
    ...timeSections(study),
  ].filter(({ plots, table }) => table.length > 1 || (table.length === 0 && plots.length > 0));
}
