// What a study found, in a few sentences. Every claim about speed is read from its figures.

import { TIMES } from '../../measure/compare/results.js';
import {
  distinct,
  isOversubscribed,
  type Latency,
  STEAL_PES,
} from '../../measure/compare/summary.js';
import { savingOf, type Verdict } from '../../measure/compare/verdict.js';
import type { Study } from '../../measure/study/results.js';
import { atMost, change, duration, rounded } from '../digits.js';
import { busyWarning, SLIGHT_OVERHEAD, wrongAnswers } from '../findings.js';
import { contentionTexts, crowdsOf, timeToTasks } from './contention.js';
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
import { fenceWaits, stealsOf } from './steps.js';

export interface Answer {
  headline: string;
  paragraphs: { topic: string; text: string }[];
  warnings: string[];
}

export const TIME_NAMES = {
  workSeconds: 'working',
  stealSeconds: 'stealing',
  searchSeconds: 'searching',
};

const list = (items: string[]): string => new Intl.ListFormat('en-GB').format(items);
const having = (verdict: Verdict, duels: Duel[]): Duel[] =>
  duels.filter(({ relative }) => relative.verdict === verdict);

/** For the first screen, which comes before the benchmarks' names are explained. */
function plainName({ sws, part }: Duel): string {
  const workload = part.workloads.find(({ label }) => label === sws.workload);
  const { consumers, consumerMs }: Record<string, unknown> = { ...workload?.parameters };
  if (workload?.name !== 'bpc' || typeof consumers !== 'number' || typeof consumerMs !== 'number')
    return sws.workload;
  const tasks = consumerMs > 0 ? `${duration(1e6 * consumerMs)} tasks` : 'empty tasks';
  return `${tasks} spawned ${consumers} at a time`;
}

const margin = ({ relative: { mean } }: Duel): string =>
  `${Number((100 * Math.abs(mean - 1)).toPrecision(2))}%`;
const lead = (duel: Duel): string => `${margin(duel)} ${duel.relative.mean < 1 ? 'less' : 'more'}`;

/** Why these duels have no verdict, if they have none. */
function excuseFor(duels: Duel[]): string | undefined {
  if (having('machine busy', duels).length > 0) return 'the machine was too busy for a verdict';
  if (having('too few rounds', duels).length === duels.length)
    return 'there were too few rounds for a verdict';
  return undefined;
}

function outcomeOf(duels: Duel[]): string {
  const [wins, losses] = [having('faster', duels).length, having('slower', duels).length];
  if (wins + losses === 0) return excuseFor(duels) ?? 'neither is measurably faster';
  if (wins > 0 && losses > 0) return 'each queue wins some cases';
  const always = wins + losses === duels.length;
  const often = always ? '' : wins + losses > duels.length / 2 ? 'mostly ' : 'sometimes ';
  return `${wins > 0 ? 'SWS' : 'SDC'} is ${often}faster`;
}

function treeText({ sdc, sws }: Duel): string {
  const [underSdc, underSws] = [sdc, sws].map((row) => rounded(row.tasksPerSecond.mean / 1e6));
  const overhead = Math.max(sdc.overhead, sws.overhead);
  const moral = overhead < SLIGHT_OVERHEAD ? ', so the queue hardly matters there' : '';
  return `Searching a large, unbalanced tree, the PEs spent ${atMost(overhead)} of their time finding work${moral}. One run of each made ${underSdc} million nodes a second under SDC and ${underSws} under SWS.`;
}

/** The clearest difference comes first. */
function stealingText(duels: Duel[]): string {
  const most = Math.max(...duels.map(({ sws }) => sws.total('steals').mean));
  const setting = `Where stealing never stops, with up to ${rounded(most)} steals in a run,`;
  const excuse = excuseFor(duels);
  if (excuse) return `${setting} ${excuse}.`;
  const decided = [...having('faster', duels), ...having('slower', duels)].sort(
    (a, b) => savingOf(b.relative) - savingOf(a.relative),
  );
  const level = duels.filter((duel) => !decided.includes(duel));
  if (decided.length === 0) {
    const changes = list(level.map(({ relative }) => change(relative.mean)));
    return `${setting} SWS's time differed from SDC's by ${changes} on the workloads tried, which is within the noise.`;
  }
  const leads = decided.map((duel) => `${lead(duel)} time on ${plainName(duel)}`);
  const rest =
    level.length > 0 ? ` The difference on ${list(level.map(plainName))} is within the noise.` : '';
  const slight = decided
    .filter(({ sdc, sws, relative }) => Math.max(sdc.overhead, sws.overhead) < savingOf(relative))
    .map(
      (duel) =>
        ` Time spent stealing and searching is too small to explain the difference on ${plainName(duel)}.`,
    );
  return `${setting} SWS took ${list(leads)}.${rest}${slight.join('')}`;
}

/** A count must differ by this factor to be offered as a cause. */
const NOTABLE = 1.5;

function lossText(duel: Duel): string {
  const { sdc, sws } = duel;
  const extra = (key: (typeof TIMES)[number]): number => sws.total(key).mean - sdc.total(key).mean;
  const [largest] = TIMES.toSorted((a, b) => extra(b) - extra(a));
  const causes = [
    ['steals', 'steals', "each moves tasks to another core's cache"],
    [
      'failedSteals',
      'failed claims',
      "each writes to a cache line that the victim needs, where SDC's probe only reads it",
    ],
  ] as const;
  const counts = causes.flatMap(([key, name, cost]) => {
    const [ours, theirs] = [sws.total(key).mean, sdc.total(key).mean];
    if (ours <= NOTABLE * theirs) return [];
    return `SWS made ${rounded(ours)} ${name} against ${rounded(theirs)}, and ${cost}.`;
  });
  const cause = counts.join(' ') || 'Its counts of steals and failed claims do not show why.';
  return `On ${plainName(duel)}, the largest part of its extra time went to ${TIME_NAMES[largest]}. ${cause}`;
}

/** The first saving of this much is named, as the point where SWS begins to pay. */
const WORTHWHILE = 0.05;

/** Where along one curve SWS pays. */
export function curveText(curve: Duel[], { varied, fixed }: Sweep, name: string): string {
  const setting = `For ${name} ${fixed(curve[0])},`;
  const excuse = excuseFor(curve);
  if (excuse) return `${setting} ${excuse}.`;
  const [wins, losses] = [having('faster', curve), having('slower', curve)];
  const slower = losses.length > 0 ? ` It is slower at ${list(losses.map(varied))}.` : '';
  if (wins.length === 0) return `${setting} SWS is nowhere measurably faster.${slower}`;
  const unbroken = wins.length > 1 && wins[0] === curve.at(-wins.length);
  const where = unbroken ? `from ${varied(wins[0])} up` : `at ${list(wins.map(varied))}`;
  const best = wins.reduce((a, b) => (b.relative.mean < a.relative.mean ? b : a));
  const paying = wins.find(({ relative }) => savingOf(relative) >= WORTHWHILE) ?? best;
  const gains = distinct([wins[0], paying, best]).map(
    (duel) => `${margin(duel)} at ${varied(duel)}`,
  );
  return `${setting} SWS is faster ${where}: it saves ${list(gains)}.${slower}`;
}

function stealText({ sdc, sws, relative: { verdict } }: Duel<Latency>): string {
  const doubt = {
    'within the noise': ', which is within the noise',
    'machine busy': ', on a busy machine',
  };
  const note = verdict in doubt ? doubt[verdict as keyof typeof doubt] : '';
  return `${duration(sdc.ns.mean)} under SDC and ${duration(sws.ns.mean)} under SWS${note}`;
}

function tcpTexts(study: Study): string[] {
  const steal = stealDuel(study, 'mpi', 'waiting');
  const runs = duelsOf(study, 'mpi').map((duel) => {
    const noise = duel.relative.verdict === 'within the noise' ? ', which is within the noise' : '';
    const outcome = excuseFor([duel]) ?? `SWS took ${lead(duel)} time${noise}`;
    return `With ${rounded(duel.sws.total('steals').mean)} steals in a run, ${outcome}.`;
  });
  return [...runs, ...(steal ? [`One steal took ${stealText(steal)}.`] : [])];
}

function whyTexts(study: Study): string[] {
  const steals = stealsOf(study);
  const waits = steals.map(({ queue, replies }) => `${rounded(replies)} under ${queue}`);
  const fences = steals
    .filter(({ steps }) => steps.some(({ operation, waits }) => waits && operation === 'fence'))
    .map(({ queue }) => `One of ${queue}'s is for its fence, if that waits.`);
  const simulated = stealDuel(study, 'simulated steal', 'waiting');
  const real = stealDuel(study, 'steal', 'working');
  return [
    waits.length > 0 && `A thief waits for replies from its victim: ${list(waits)}.`,
    ...fences,
    simulated &&
      `On a network each is a round trip: at a simulated latency of ${latencyOf(simulated)}, a steal takes ${stealText(simulated)}.`,
    real &&
      `Between cores each is at worst a cache miss: a real steal from a working victim takes ${stealText(real)}.`,
  ].filter((text) => typeof text === 'string');
}

function fenceTexts(study: Study): string[] {
  if (!fenceWaits(study)) return [];
  const { steals, runs } = fenceDuels(study);
  const orders = crowdsOf(study, 'simulated fence').at(-1);
  const waits = crowdsOf(study, 'simulated steal').find((one) => one.thieves === orders?.thieves);
  const crowded =
    orders && waits
      ? ` (with ${orders.thieves} thieves, ${timeToTasks(orders.sdc)} instead of ${timeToTasks(waits.sdc)})`
      : '';
  const effects = [
    steals.length > 0 &&
      `SDC's steal takes ${duration(steals[1].sdc.ns.mean)} instead of ${duration(steals[0].sdc.ns.mean)}${crowded}`,
    runs.length > 0 &&
      `SWS takes ${lead(runs[1])} time than SDC instead of ${lead(runs[0])}, for ${plainName(runs[0])}, on ${pesIn(runs[0])}`,
  ].filter((text) => text !== false);
  return [
    "The simulated fence waits for the thief's write to land, which costs SDC a round trip while it holds the lock.",
    effects.length > 0
      ? `If it only orders writes, ${effects.join(', and ')}.`
      : 'This study did not measure how much that favours SWS.',
  ];
}

function warningsOf({ complete, parts }: Study): string[] {
  const busy = parts.filter(busyWarning).sort((a, b) => (a.freeCores ?? 0) - (b.freeCores ?? 0));
  return [
    !complete && 'Incomplete: the study stopped early.',
    busy.length > 0 &&
      `${busyWarning(busy[0])} This affects ${list(busy.map(({ label }) => `"${label}"`))}: run the study again when it is idle.`,
    parts.some((part) => isOversubscribed(part, STEAL_PES)) &&
      'The PEs shared one core, so the OS scheduler was measured too.',
    ...parts.flatMap(wrongAnswers),
  ].filter((warning) => warning !== false);
}

export function answerOf(study: Study): Answer {
  const stealing = duelsOf(study, 'stealing');
  const places = Object.entries({
    'On a simulated network': SWEEPS.flatMap(({ role }) => duelsOf(study, role)),
    'Over TCP': duelsOf(study, 'mpi'),
    'On threads': stealing,
  }).filter(([, duels]) => duels.length > 0);
  const topics = {
    'On threads': [
      ...duelsOf(study, 'tree').map(treeText),
      ...(stealing.length > 0 ? [stealingText(stealing)] : []),
    ],
    'Where SWS lost': having('slower', stealing).map(lossText),
    'On a simulated network': SWEEPS.flatMap((sweep) =>
      curvesOf(study, sweep)
        .slice(0, 1)
        .map((curve) => curveText(curve, sweep, `${plainName(curve[0])},`)),
    ),
    'Over TCP on loopback': tcpTexts(study),
    'Several thieves at once': contentionTexts(study),
    Why: whyTexts(study),
    'An assumption': fenceTexts(study),
  };
  return {
    headline:
      places.map(([place, duels]) => `${place}, ${outcomeOf(duels)}.`).join(' ') ||
      'No verdict yet.',
    paragraphs: Object.entries(topics)
      .filter(([, texts]) => texts.length > 0)
      .map(([topic, texts]) => ({ topic, text: texts.join(' ') })),
    warnings: warningsOf(study),
  };
}
