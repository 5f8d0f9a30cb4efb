// report.html: one file that needs no network.

import { readFileSync } from 'node:fs';
import type { Results } from '../measure/compare/results.js';
import { isNumeric } from './digits.js';
import { type Figure, figuresOf, type Plot } from './figures.js';
import { findingsOf, type Named, tableOf } from './findings.js';
import { Markup, markup } from './markup.js';

const STYLE = `
body { font: 16px/1.45 system-ui, sans-serif; color: #1c1c1c; background: #fff; max-width: 1240px; margin: 0 auto; padding: 20px 24px }
h1, .quiet { font-size: 14px; font-weight: 400; color: #555; margin: 0 0 6px }
h2 { font-size: 20px; margin: 28px 0 2px }
.verdict h2 { font-size: 26px; line-height: 1.25; margin: 0 0 6px }
.verdict, figcaption, pre { overflow-wrap: anywhere }
.grid { display: grid; gap: 12px 24px; grid-template-columns: repeat(auto-fit, minmax(min(var(--least, 340px), 100%), 1fr)) }
.grid > p { margin: 0 0 8px }
.cards { --least: 230px; gap: 12px; margin-top: 12px }
.card { background: #f4f5f7; border-radius: 6px; padding: 10px 14px; font-size: 14px }
.card b { display: block; font-size: 26px; line-height: 1.3 }
.cards:has(.answer) { --least: 320px } .answer { font-size: 16px } .answer b { font-size: 17px; margin-bottom: 4px }
.faster b { color: #00704f } .slower b { color: #b03a00 }
.warning { background: #fff3cd; border-radius: 6px; padding: 8px 14px; margin: 10px 0 0 }
figure { margin: 6px 0 0; min-width: 0; max-width: 720px } figcaption { font-weight: 600; text-align: center }
figure div { position: relative; height: 310px }
figure svg { display: block; width: 100%; max-width: 440px; margin: 6px auto 0 }
figure footer { text-align: right } @media print { figure footer { display: none } }
button { font: inherit; font-size: 12px; color: #555; background: none; border: 1px solid #ddd; border-radius: 4px; padding: 4px 8px; margin-left: 6px; cursor: pointer }
.scroll { overflow-x: auto } pre { white-space: pre-wrap; font-size: 13px }
table { border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums; margin: 8px 0 }
th, td { padding: 3px 12px; border-bottom: 1px solid #e6e6e6; text-align: right; white-space: nowrap }
.words { text-align: left } .wrapping .words { white-space: normal }
@media (max-width: 480px) { body { padding: 14px } .verdict h2 { font-size: 22px } th, td { padding: 3px 7px } }
`;

export const warning = (text: string): Markup => markup`<p class="warning">${text}</p>`;

function verdict({ name, results }: Named, showName: boolean): Markup {
  const { headline, machine, standings, warnings } = findingsOf(results);
  const cards = standings.map(
    ({ title, value, detail, verdict }) =>
      markup`<div class="card ${verdict === 'faster' || verdict === 'slower' ? verdict : ''}">
        ${title}<b>${value}</b><strong>${verdict}</strong><br>${detail}</div>`,
  );
  return markup`<section class="verdict">
    ${showName ? markup`<strong>${name}</strong>` : ''}
    <h2>${headline}</h2>
    <p class="quiet">${machine}</p>
    ${warnings.map(warning)}
    <div class="grid cards">${cards}</div>
  </section>`;
}

export function drawn(plot: Plot): Markup {
  return markup`<figure><figcaption>${plot.title}</figcaption><div>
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

function numbers({ name, results }: Named): Markup {
  return markup`<h2>The numbers: ${name}</h2>
    ${table(tableOf(results))}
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
  return documentOf(
    `pgas compare: ${all.map(({ name }) => name).join(', ')}`,
    markup`<h1>Load balancing compared. Whiskers and ± are 95% confidence intervals; those of a result's changes hold together.</h1>
<div class="grid">${all.map((one) => verdict(one, all.length > 1 || Boolean(one.results.label)))}</div>
${figuresOf(all).map(figure)}
${all.map(numbers)}`,
  );
}
