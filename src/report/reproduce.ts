// What `pgas reproduce` writes: a page with a chart for each claim, and the same verdicts in Markdown.

import { estimate } from '../measure/compare/statistics.js';
import { CLAIMS } from '../measure/reproduce/claims/index.js';
import { PAPERS } from '../measure/reproduce/papers.js';
import type {
  ClaimResult,
  ExperimentResult,
  Finding,
  Reproduction,
  TestResult,
} from '../measure/reproduce/run.js';
import { VERDICTS } from '../measure/reproduce/rules.js';
import { METRICS } from '../measure/reproduce/trials.js';
import { rounded } from './digits.js';
import { amount, type Plot } from './figures.js';
import { type Markup, markup } from './markup.js';
import { documentOf, drawn, table, warning } from './page.js';

const TITLE = "The papers' claims";

const RULE =
  "A claim's first test asks whether the effect is there, and the others whether it has the paper's size. " +
  'It fails without the effect, and holds partly at another size, or short of a scale that it speaks of. ' +
  'It is inconclusive if the 95% interval of a result reaches across a limit.';

export function tallyOf({ claims, complete }: Reproduction): string {
  const counts = VERDICTS.map(
    (verdict) => `${verdict}: ${claims.filter((claim) => claim.verdict === verdict).length}`,
  );
  return `${complete ? '' : 'Stopped early. '}Claims: ${claims.length} (${counts.join(', ')})`;
}

const sizeOf = ({ parameters: { full, rounds } }: Reproduction): string =>
  `${full ? 'At full size' : 'Scaled down'}, with ${rounds} seeds for each simulation`;

function conditionsOf(all: Reproduction): string {
  const { machine, runtime, date } = all;
  return (
    `${sizeOf(all)}. Threads ran on ${machine.cpu} ` +
    `(${machine.cores} cores), ${runtime.name} ${runtime.version}; ${date.slice(0, 10)}.`
  );
}

/** With the most PEs that ran, and the paper's number if that is more. */
export function placeOf({ pes, simulated }: Finding, paperPes = 0): string {
  if (pes === undefined) return 'not run';
  const scale =
    pes < paperPes ? `${rounded(pes)} of the paper's ${rounded(paperPes)}` : rounded(pes);
  return `${simulated ? 'simulated' : 'threads'}, ${scale} PEs`;
}

export const verdictText = ({ verdict, byConstruction }: ClaimResult): string =>
  byConstruction && verdict === 'holds' ? 'holds by construction' : verdict;

function ruleOf({ least, most }: TestResult): string {
  if (least === undefined) return `≤ ${String(most)}`;
  return most === undefined ? `≥ ${least}` : `${least} to ${most}`;
}

const valueOf = ({ value: { mean, interval } }: TestResult): string =>
  rounded(mean) + (interval ? ` ± ${rounded(interval[1] - mean)}` : '');

export function testsOf({ tests }: Finding): string[][] {
  const rows = tests.map((test) => [
    test.quantity,
    test.paper,
    ruleOf(test),
    valueOf(test),
    test.outcome,
  ]);
  return [['Test', 'Paper', 'Rule', 'Here', 'Result'], ...rows];
}

/** The test that decides the verdict, in a few words. */
function evidenceOf({ tests, measured }: Finding): string {
  const [first] = tests;
  if (!first) return measured;
  const deciding =
    first.outcome === 'passes'
      ? (tests.find(({ outcome }) => outcome === 'fails') ??
        tests.find(({ outcome }) => outcome === 'inconclusive') ??
        tests.findLast(({ quantity }) => quantity === first.quantity)!)
      : first;
  return `${deciding.quantity}: ${valueOf(deciding)} (rule: ${ruleOf(deciding)})`;
}

function plotOf(title: string, { chart, x, ticks, series }: ExperimentResult): Plot {
  return {
    title,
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
  const rows = claims.map((claim) => [
    claim.id,
    claim.claimed,
    placeOf(claim, claim.paperPes),
    verdictText(claim),
    evidenceOf(claim),
  ]);
  return [['Claim', 'The paper says', 'Where', 'Verdict', 'The deciding test'], ...rows];
}

function variationsTable({ claims }: Reproduction): string[][] {
  const rows = claims.flatMap(({ id, variations = [] }) =>
    variations.map((one) => [id, one.kind, one.change, one.verdict, evidenceOf(one)]),
  );
  return [['Claim', 'Tries', 'The change', 'Verdict', 'The deciding test'], ...rows];
}

const wrapping = (rows: string[][]): Markup => markup`<div class="wrapping">${table(rows)}</div>`;
const quiet = (text?: string): Markup | '' => (text ? markup`<p class="quiet">${text}</p>` : '');

function shown(title: string, finding: Finding): Markup | '' {
  const { experiment, measured } = finding;
  if (!experiment) return quiet(`${measured}.`);
  return markup`<div class="grid">${drawn(plotOf(`${title} (${placeOf(finding)})`, experiment))}
    <div>${wrapping(testsOf(finding))}${quiet(`${experiment.setup}.`)}</div></div>`;
}

function section(claim: ClaimResult): Markup {
  const { id, paper, source, claimed, byConstruction, experiment, variations = [] } = claim;
  return markup`<h2 id="${id}">${id}: ${verdictText(claim)} (${placeOf(claim, claim.paperPes)})</h2>
    <p>${claimed}. <span class="quiet">${paper}; ${source}.</span></p>
    ${shown(id, claim)}${quiet(experiment?.caveat)}${quiet(byConstruction)}
    ${variations.map((one) => markup`<h3>${one.change}: ${one.verdict}</h3>${shown(`${id}: ${one.change}`, one)}`)}`;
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

/** `later` runs, which are usually larger, add claims or replace the first run's. */
export function reproductionMarkdownOf(first: Reproduction, ...later: Reproduction[]): string {
  const latest = new Map(
    [first, ...later].flatMap(({ claims }) => claims.map((one) => [one.id, one] as const)),
  );
  const all = { ...first, claims: CLAIMS.flatMap(({ id }) => latest.get(id) ?? []) };
  const exceptions = later.map(
    (run) => `- ${sizeOf(run)}: ${run.claims.map(({ id }) => `\`${id}\``).join(', ')}.`,
  );
  const blocks = [
    `# ${TITLE}`,
    `Written by \`pgas reproduce\`, whose report has every test, chart and caveat. ${tallyOf(all)}. ${conditionsOf(all)}`,
    ...(later.length > 0 ? ['These ran at another size:', exceptions.join('\n')] : []),
    RULE,
    markdownTable(verdictsTable(all)),
    '## Assumptions and causes',
    'Each row repeats an experiment with one change: the other side of an assumption, or a suspected cause of failure taken away.',
    markdownTable(variationsTable(all)),
    '## The papers',
    markdownTable(papersTable()),
  ];
  return `${blocks.join('\n\n')}\n`;
}
