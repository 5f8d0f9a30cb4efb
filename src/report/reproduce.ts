// What `pgas reproduce` writes: a page with a chart for each claim, and the same verdicts in Markdown.

import { estimate } from '../measure/compare/statistics.js';
import { CLAIMS } from '../measure/reproduce/claims/index.js';
import { PAPERS } from '../measure/reproduce/papers.js';
import type {
  ClaimResult,
  ExperimentResult,
  Reproduction,
  TestResult,
} from '../measure/reproduce/run.js';
import { METRICS } from '../measure/reproduce/trials.js';
import { rounded } from './digits.js';
import { amount, type Plot } from './figures.js';
import { type Markup, markup } from './markup.js';
import { documentOf, drawn, table, warning } from './page.js';

const TITLE = "The papers' claims";

const RULE =
  'A claim fails if its first test does: the effect is not there. It holds if every test passes, ' +
  'and otherwise it holds partly. A test takes the mean of the rounds. It is close if the 95% ' +
  'interval of that mean reaches across its limit.';

export function tallyOf({ claims, complete }: Reproduction): string {
  const counts = (['holds', 'partly', 'fails', 'needs hardware'] as const).map(
    (verdict) => `${verdict}: ${claims.filter((claim) => claim.verdict === verdict).length}`,
  );
  return `${complete ? '' : 'Stopped early. '}Claims: ${claims.length} (${counts.join(', ')})`;
}

function conditionsOf({ machine, runtime, date, parameters }: Reproduction): string {
  const size = parameters.full ? "At the papers' numbers of PEs" : 'Scaled down';
  return (
    `${size}, with ${parameters.rounds} seeds for each simulation. Threads ran on ${machine.cpu} ` +
    `(${machine.cores} cores), ${runtime.name} ${runtime.version}; ${date.slice(0, 10)}.`
  );
}

/** With the most PEs that ran, which may be far fewer than the claim speaks of. */
export function placeOf({ experiment, simulated }: ClaimResult): string {
  if (!experiment) return 'not run';
  // The steal benchmark has a thief and a victim.
  const pes = experiment.series.flatMap(({ points }) =>
    points.map(({ settings }) => settings.pes ?? 2),
  );
  return `${simulated ? 'simulated' : 'threads'}, ${rounded(Math.max(...pes))} PEs`;
}

export function testsOf({ tests }: ClaimResult): string[][] {
  const row = ({ quantity, paper, least, most, value, passed, close }: TestResult): string[] => [
    quantity,
    paper,
    least === undefined ? `≤ ${String(most)}` : `≥ ${least}`,
    rounded(value.mean) + (value.interval ? ` ± ${rounded(value.interval[1] - value.mean)}` : ''),
    (passed ? 'passes' : 'fails') + (close ? ' (close)' : ''),
  ];
  return [['Test', 'Paper', 'Rule', 'Here', 'Result'], ...tests.map(row)];
}

function plotOf(claim: ClaimResult, { chart, x, ticks, series }: ExperimentResult): Plot {
  return {
    title: `${claim.id} (${placeOf(claim)})`,
    kind: 'bar',
    x,
    y: METRICS[chart],
    ticks,
    series: series.map(({ label, points }, colour) => ({
      label,
      colour,
      points: points.map(({ rounds }) => amount(estimate(rounds.map((one) => one[chart] ?? NaN)))),
    })),
  };
}

function papersTable(): string[][] {
  const rows = Object.entries(PAPERS).map(([id, { citation, title, here }]) => [
    `${citation}: “${title}”`,
    here,
    CLAIMS.flatMap((claim) => (claim.paper === id ? `\`${claim.id}\`` : [])).join(', '),
  ]);
  return [['Paper', 'What runs it', 'Claims'], ...rows];
}

function verdictsTable({ claims }: Reproduction): string[][] {
  const rows = claims.map((claim) => [claim.id, claim.claimed, placeOf(claim), claim.verdict]);
  return [['Claim', 'The paper says', 'Where', 'Verdict'], ...rows];
}

const wrapping = (rows: string[][]): Markup => markup`<div class="wrapping">${table(rows)}</div>`;

function section(claim: ClaimResult): Markup {
  const { id, verdict, paper, source, claimed, measured, experiment } = claim;
  const evidence = experiment
    ? markup`<div class="grid">${drawn(plotOf(claim, experiment))}<div>${wrapping(testsOf(claim))}
        <p class="quiet">${experiment.setup}.</p><p class="quiet">${experiment.caveat}</p></div></div>`
    : markup`<p class="quiet">${measured}.</p>`;
  return markup`<h2 id="${id}">${id}: ${verdict}</h2>
    <p>${claimed}. <span class="quiet">${paper}; ${source}.</span></p>${evidence}`;
}

export function reproductionPageOf(all: Reproduction): string {
  const papers = papersTable().map((row) => row.map((cell) => cell.replaceAll('`', '')));
  return documentOf(
    'pgas reproduce',
    markup`<h1>${TITLE}</h1>
<section class="verdict"><h2>${tallyOf(all)}</h2><p class="quiet">${conditionsOf(all)} ${RULE}</p></section>
${all.claims.some(({ simulated }) => simulated) ? warning("Simulated times come from a model of each paper's cluster, some of whose parameters are assumed.") : ''}
${wrapping(verdictsTable(all))}
${all.claims.map(section)}
<h2>The papers</h2>${wrapping(papers)}`,
  );
}

function markdownTable([heading, ...rows]: string[][]): string {
  return [heading, heading.map(() => '---'), ...rows]
    .map((cells) => `| ${cells.join(' | ')} |`)
    .join('\n');
}

const notesOn = ({ setup, x, ticks, caveat }: ExperimentResult): string =>
  `${setup}. ${x}: ${ticks.join(', ')}. ${caveat}`;

export function reproductionMarkdownOf(all: Reproduction): string {
  const sections = all.claims.flatMap((claim) => [
    `### ${claim.id}`,
    `**Verdict: ${claim.verdict}** (${placeOf(claim)}). ${claim.claimed}. ${claim.paper}; ${claim.source}.`,
    ...(claim.experiment
      ? [markdownTable(testsOf(claim)), notesOn(claim.experiment)]
      : [`${claim.measured}.`]),
  ]);
  const [heading, ...rows] = verdictsTable(all);
  const blocks = [
    `# ${TITLE}`,
    `Written by \`pgas reproduce\`. ${tallyOf(all)}. ${conditionsOf(all)}`,
    RULE,
    markdownTable([heading, ...rows.map(([id, ...rest]) => [`[${id}](#${id})`, ...rest])]),
    '## The papers',
    markdownTable(papersTable()),
    '## The tests',
    ...sections,
  ];
  return `${blocks.join('\n\n')}\n`;
}
