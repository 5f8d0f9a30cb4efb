// report.html: one file that needs no network.

import { readFileSync } from 'node:fs';
import type { Results } from '../measure/compare/results.js';
import { groupBy } from '../measure/compare/summary.js';
import { isNumeric } from './digits.js';
import { type Figure, figuresOf, type Plot } from './figures.js';
import { type Findings, findingsOf, type Named, tableOf } from './findings.js';
import { type Content, Markup, markup } from './markup.js';
import { DARK, DARK_QUERY, LIGHT, type Theme } from './palette.js';

const variables = (theme: Theme): string =>
  Object.entries(theme)
    .map(([name, value]) => `--${name}: ${value}`)
    .join('; ');

// A diagram keeps its light colours in its attributes, so that a saved copy has them.
const STYLE = `
:root { ${variables(LIGHT)} }
@media ${DARK_QUERY} {
  :root { color-scheme: dark; ${variables(DARK)} }
  svg [fill="#333"] { fill: var(--ink) } svg [stroke="#333"] { stroke: var(--ink) }
}
body { font: 16px/1.45 system-ui, sans-serif; color: var(--ink); background: var(--paper); max-width: 1240px; margin: 0 auto; padding: 20px 24px }
h1, .quiet { font-size: 14px; font-weight: 400; color: var(--faint); margin: 0 0 6px }
h2 { font-size: 20px; margin: 28px 0 2px }
.verdict h2 { font-size: 26px; line-height: 1.25; margin: 0 0 6px }
h2, h3, .verdict, .card, figcaption, pre, .times .words { overflow-wrap: anywhere }
.grid { display: grid; gap: 12px 24px; grid-template-columns: repeat(auto-fit, minmax(min(var(--least, 340px), 100%), 1fr)) }
.grid > p { margin: 0 0 8px }
.cards { --least: 230px; gap: 12px; margin-top: 12px }
.card { background: var(--card); border-radius: 6px; padding: 10px 14px; font-size: 14px }
.card b { display: block; font-size: 26px; line-height: 1.3 }
.cards:has(.answer) { --least: 320px } .answer { font-size: 16px } .answer b { font-size: 17px; margin-bottom: 4px }
.faster b { color: var(--faster) } .slower b { color: var(--slower) }
.warning { background: var(--warning); border-radius: 6px; padding: 8px 14px; margin: 10px 0 0 }
figure { margin: 6px 0 0; min-width: 0; max-width: 720px } figcaption { font-weight: 600; text-align: center }
figure div { position: relative; height: 310px }
figure svg { display: block; width: 100%; max-width: 440px; margin: 6px auto 0 }
figure footer { text-align: right } @media print { figure footer { display: none } }
button { font: inherit; font-size: 12px; color: var(--faint); background: none; border: 1px solid var(--rule); border-radius: 4px; padding: 4px 8px; margin-left: 6px; cursor: pointer }
.scroll { overflow-x: auto } pre { white-space: pre-wrap; font-size: 13px }
table { border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums; margin: 8px 0 }
th, td { padding: 3px 12px; border-bottom: 1px solid var(--rule); text-align: right; white-space: nowrap }
.times table { width: 100%; max-width: 720px } .times :is(th, td) { padding-inline: 5px } .times .words { white-space: normal }
.times > * { min-width: 0 } .times .words:last-child { overflow-wrap: normal } h3 { font-size: 16px; margin: 12px 0 0 }
.words { text-align: left } .wrapping .words { white-space: normal }
@media (max-width: 480px) { body { padding: 14px } .verdict h2 { font-size: 22px } th, td { padding: 3px 7px } }
`;

export const warning = (text: string): Markup => markup`<p class="warning">${text}</p>`;

function verdict(name: string, { headline, machine, warnings }: Findings): Markup {
  return markup`<section class="verdict">
    ${name && markup`<strong>${name}</strong>`}
    <h2>${headline}</h2>
    <p class="quiet">${machine}</p>
    ${warnings.map(warning)}
  </section>`;
}

function cards(name: string, { standings }: Findings): Content {
  if (standings.length === 0) return '';
  const all = standings.map(
    ({ title, value, detail, verdict }) =>
      markup`<div class="card ${verdict === 'faster' || verdict === 'slower' ? verdict : ''}">
        ${title}<b>${value}</b><strong>${verdict}</strong><br>${detail}</div>`,
  );
  return markup`<h2>Against the baseline${name && `: ${name}`}</h2><div class="grid cards">${all}</div>`;
}

export function drawn(plot: Plot): Markup {
  return markup`<figure data-measure="${plot.y}"><figcaption>${plot.title}</figcaption><div>
      <canvas role="img" aria-label="${plot.title}: ${plot.y} by ${plot.x}" data-plot="${JSON.stringify(plot)}"></canvas>
    </div></figure>`;
}

export function figure({ title, caption, plots }: Figure): Markup {
  return markup`<h2>${title}</h2><p class="quiet">${caption}</p><div class="grid">${plots.map(drawn)}</div>`;
}

/** The heading, then the rows. */
export function table([heading, ...rows]: string[][]): Markup {
  const kinds = heading.map((_, column) => (isNumeric(rows, column) ? '' : markup` class="words"`));
  return markup`<div class="scroll"><table>
      <tr>${heading.map((cell, i) => markup`<th${kinds[i]}>${cell}</th>`)}</tr>
      ${rows.map((row) => markup`<tr>${row.map((cell, i) => markup`<td${kinds[i]}>${cell}</td>`)}</tr>\n`)}
    </table></div>`;
}

export function settingsOf({ simulated, seed, network, workloads, contenders }: Results): string[] {
  return [
    ...(simulated ? [`Simulated: ${JSON.stringify({ seed, network })}`] : []),
    ...workloads.map(({ label, parameters }) => `${label}: ${JSON.stringify(parameters)}`),
    ...contenders.map(({ label, options }) => `${label}: ${JSON.stringify(options)}`),
  ];
}

/** Few enough for a phone. */
const TIME_COLUMNS = ['contender', 'PEs', 'ms', 'verdict'];

/** Each workload's chart, with its times from each result below it. */
function runTimes(all: Named[], { title, caption, plots }: Figure): Content {
  if (plots.length === 0) return '';
  const tables = all.map(({ name, results }) => {
    const [heading, ...rows] = tableOf(results);
    const narrow = (row: string[]): string[] =>
      TIME_COLUMNS.map((key) => row[heading.indexOf(key)]);
    const byWorkload = groupBy(rows, ([workload]) => workload);
    return (workload: string): Content => {
      const own = byWorkload.get(workload);
      if (!own) return '';
      return [all.length > 1 ? markup`<h3>${name}</h3>` : '', table([heading, ...own].map(narrow))];
    };
  });
  const blocks = plots.map(
    (plot) => markup`<div>${drawn(plot)}${tables.map((tableFor) => tableFor(plot.title))}</div>`,
  );
  return markup`<h2>${title}</h2><p class="quiet">${caption} A PE (processing element) is one worker.
    Whiskers and ± show where the true mean lies, with 95% confidence. The others are judged against the first contender, the baseline.</p>
    <div class="grid times">${blocks}</div>`;
}

function numbers({ name, results }: Named): Markup {
  return markup`<h2>The numbers: ${name}</h2>
    ${table(tableOf(results))}
    <p class="quiet">"Fruitless" counts the steals that brought no tasks. ${
      results.runs.some((run) => run.shares)
        ? '"Top PE" is the largest share of the tasks that one PE ran, in the run with the median time.'
        : "Each PE's share was not saved with this result."
    }</p>
    <details><summary>Parameters</summary><pre>${settingsOf(results).join('\n')}</pre></details>`;
}

export function documentOf(title: string, body: Markup): string {
  const script = readFileSync(new URL('./report-draw.js', import.meta.url), 'utf8');
  return markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<style>${new Markup(STYLE)}</style>
${body}
<script>${new Markup(script)}</script>
</html>
`.text;
}

export function pageOf(all: Named[]): string {
  const [times, ...figures] = figuresOf(all);
  const findings = all.map(({ results }) => findingsOf(results));
  const names = all.map(({ name, results }) => (all.length > 1 || results.label ? name : ''));
  return documentOf(
    `pgas compare: ${all.map(({ name }) => name).join(', ')}`,
    markup`<h1>Which way of sharing out the work is fastest?</h1>
<div class="grid">${findings.map((one, i) => verdict(names[i], one))}</div>
${runTimes(all, times)}
${findings.map((one, i) => cards(names[i], one))}
${figures.map(figure)}
${all.map(numbers)}
<p class="quiet">The intervals of the changes are widened, so that there is a 95% chance that all of a result's are right at once.</p>`,
  );
}
