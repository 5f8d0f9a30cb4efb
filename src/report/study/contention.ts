// Several thieves on one victim: a study's sentences, charts and table about them.

import type { Outcome, StealRow } from '../../measure/bench/steal.js';
import { groupBy } from '../../measure/compare/summary.js';
import { type Part, partsOf, type Role, type Study } from '../../measure/study/results.js';
import { counted, duration, rounded } from '../digits.js';
import type { Plot, Section } from '../figures.js';
import { busyWarning } from '../findings.js';

interface Crowd {
  thieves: number;
  sdc: StealRow;
  sws: StealRow;
  part: Part;
}

const SIDES = ['sdc', 'sws'] as const;

/** The smallest comes first. */
export function crowdsOf(study: Study, role: Role): Crowd[] {
  return partsOf(study, role)
    .slice(0, 1)
    .flatMap((part) =>
      [...groupBy(part.contended ?? [], ({ thieves }) => thieves)].flatMap(([thieves, rows]) => {
        const [sdc, sws] = SIDES.map((side) => rows.find(({ queue }) => queue === side));
        return sdc && sws ? { thieves, sdc, sws, part } : [];
      }),
    )
    .sort((a, b) => a.thieves - b.thieves);
}

/** On threads, then simulated. One crowd alone shows no trend. */
const curvesOf = (study: Study): Crowd[][] =>
  [crowdsOf(study, 'steal'), crowdsOf(study, 'simulated steal')].filter(({ length }) => length > 1);

const time = (ns: number | null): string => (ns === null ? '-' : duration(ns));
export const timeToTasks = ({ succeeded }: StealRow): string => time(succeeded.medianNs);
const placeOf = ({ part }: Crowd): string => (part.simulated ? 'simulated' : 'threads');

function curveText(curve: Crowd[]): string {
  const [few, many] = [curve[0], curve[curve.length - 1]];
  const place = many.part.simulated
    ? `At a simulated latency of ${duration(many.part.network?.latencyNs ?? 0)}`
    : `On threads, in one launch${busyWarning(many.part) ? ' on a busy machine' : ''}`;
  const span = (side: 'sdc' | 'sws'): string =>
    `from ${timeToTasks(few[side])} to ${timeToTasks(many[side])} under ${side.toUpperCase()}`;
  return `${place}, as the thieves on one victim go from ${few.thieves} to ${many.thieves}, the median time of a successful steal goes ${span('sdc')}, and ${span('sws')}.`;
}

export function contentionTexts(study: Study): string[] {
  const texts = curvesOf(study).map(curveText);
  const real = partsOf(study, 'steal').at(0);
  const most = (role: Role): number => crowdsOf(study, role).at(-1)?.thieves ?? 1;
  if (!real || most('steal') >= most('simulated steal')) return texts;
  const leftOut = most('steal') > 1 ? `More than ${most('steal')}` : 'Several';
  return [
    ...texts,
    `${leftOut} thieves were not timed on threads: each needs a core, as does the victim, and this machine has ${counted(real.machine.cores, 'core')}.`,
  ];
}

function plotOf(curve: Crowd[]): Plot {
  return {
    title: `Time until a thief has its tasks (${placeOf(curve[0])})`,
    kind: 'line',
    x: 'Thieves on one victim',
    y: 'Median time (µs)',
    ticks: curve.map(({ thieves }) => String(thieves)),
    series: SIDES.map((side, colour) => ({
      label: side.toUpperCase(),
      colour,
      points: curve.map((crowd) => {
        const { medianNs } = crowd[side].succeeded;
        return medianNs === null ? null : { mean: medianNs / 1e3 };
      }),
    })),
  };
}

export function contentionSection(study: Study): Section {
  const curves = curvesOf(study);
  const cell = ({ share, medianNs }: Outcome): string =>
    share > 0 ? `${rounded(100 * share)}% in ${time(medianNs)}` : '-';
  return {
    title: 'Several thieves on one victim',
    caption:
      'The thieves leave a barrier, and each tries once. Each steal takes half of what is left, so the last thieves of a large crowd get nothing, and add little to the wait of the first. An attempt fails if it claims or locks in vain, and aborts if it reads that the work has gone. Times are medians.',
    plots: curves.map(plotOf),
    table: [
      ['thieves', 'queue', 'got tasks', 'failed', 'aborted', 'where'],
      ...curves.flat().flatMap((crowd) =>
        SIDES.map((side) => {
          const { succeeded, failed, aborted } = crowd[side];
          const outcomes = [succeeded, failed, aborted].map(cell);
          return [String(crowd.thieves), side.toUpperCase(), ...outcomes, placeOf(crowd)];
        }),
      ),
    ],
  };
}
