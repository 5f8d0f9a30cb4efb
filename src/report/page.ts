// report.html: one file that needs no network.

import { readFileSync } from 'node:fs';
import { type Figure, figuresOf } from './figures.js';
import { findingsOf, type Named, tableOf } from './findings.js';

const STYLE = `
body { font: 16px/1.45 system-ui, sans-serif; color: #1c1c1c; background: #fff; max-width: 1240px; margin: 0 auto; padding: 20px 24px }
h1, .quiet { font-size: 14px; font-weight: 400; color: #555; margin: 0 0 6px }
h2 { font-size: 20px; margin: 28px 0 2px }
.verdict h2 { font-size: 26px; line-height: 1.25; margin: 0 0 6px }
.verdict, figcaption, pre { overflow-wrap: anywhere }
.grid { display: grid; gap: 12px 24px; grid-template-columns: repeat(auto-fit, minmax(min(var(--least, 340px), 100%), 1fr)) }
.cards { --least: 230px; gap: 12px; margin-top: 12px }
.card { background: #f4f5f7; border-radius: 6px; padding: 10px 14px; font-size: 14px }
.card b { display: block; font-size: 26px; line-height: 1.3 }
.faster b { color: #00704f } .slower b { color: #b03a00 }
.warning { background: #fff3cd; border-radius: 6px; padding: 8px 14px; margin: 10px 0 0 }
figure { margin: 6px 0 0; min-width: 0; max-width: 720px } figcaption { font-weight: 600; text-align: center }
figure div { position: relative; height: 310px }
.scroll { overflow-x: auto } pre { white-space: pre-wrap; font-size: 13px }
table { border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums; margin: 8px 0 }
th, td { padding: 3px 12px; border-bottom: 1px solid #e6e6e6; text-align: right; white-space: nowrap }
:is(th, td):is(:nth-child(1), :nth-child(3), :nth-last-child(-n + 2)) { text-align: left }
`;

class Markup {
  constructor(readonly text: string) {}
}

type Content = string | Markup | Content[];

function render(content: Content): string {
  if (content instanceof Markup) return content.text;
  if (Array.isArray(content)) return content.map(render).join('');
  return content.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** Escapes whatever is not already markup, so that no label can become any. */
function markup(parts: TemplateStringsArray, ...values: Content[]): Markup {
  return new Markup(String.raw({ raw: parts }, ...values.map(render)));
}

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
    ${warnings.map((warning) => markup`<p class="warning">${warning}</p>`)}
    <div class="grid cards">${cards}</div>
  </section>`;
}

function figure({ title, caption, plots }: Figure): Markup {
  const canvases = plots.map(
    (plot) => markup`<figure><figcaption>${plot.title}</figcaption><div>
      <canvas role="img" aria-label="${plot.title}: ${plot.y} by ${plot.x}" data-plot="${JSON.stringify(plot)}"></canvas>
    </div></figure>`,
  );
  return markup`<h2>${title}</h2><p class="quiet">${caption}</p><div class="grid">${canvases}</div>`;
}

function numbers({ name, results }: Named): Markup {
  const [heading, ...rows] = tableOf(results);
  const { simulated, seed, network } = results;
  const settings = [
    ...(simulated ? [`Simulated: ${JSON.stringify({ seed, network })}`] : []),
    ...results.workloads.map(({ label, parameters }) => `${label}: ${JSON.stringify(parameters)}`),
    ...results.contenders.map(({ label, options }) => `${label}: ${JSON.stringify(options)}`),
  ];
  return markup`<h2>The numbers: ${name}</h2>
    <div class="scroll"><table>
      <tr>${heading.map((cell) => markup`<th>${cell}</th>`)}</tr>
      ${rows.map((row) => markup`<tr>${row.map((cell) => markup`<td>${cell}</td>`)}</tr>\n`)}
    </table></div>
    <details><summary>Parameters</summary><pre>${settings.join('\n')}</pre></details>`;
}

export function pageOf(all: Named[]): string {
  const script = readFileSync(new URL('./report-draw.js', import.meta.url), 'utf8');
  return markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>pgas compare: ${all.map(({ name }) => name).join(', ')}</title>
<style>${new Markup(STYLE)}</style>
<h1>Load balancing compared. Whiskers and ± are 95% confidence intervals.</h1>
<div class="grid">${all.map((one) => verdict(one, all.length > 1 || Boolean(one.results.label)))}</div>
${figuresOf(all).map(figure)}
${all.map(numbers)}
<script>${new Markup(script)}</script>
</html>
`.text;
}
