// A study's report.html: the answer, the two protocols, then the evidence.

import type { Study } from '../../measure/study/results.js';
import { counted } from '../digits.js';
import { machineOf } from '../findings.js';
import { type Markup, markup } from '../markup.js';
import { documentOf, figure, settingsOf, table, warning } from '../page.js';
import { answerOf } from './answer.js';
import { sectionsOf } from './sections.js';
import { fenceWaits, stealsOf } from './steps.js';
import { timelinesOf } from './timeline.js';

const QUESTION = 'Which is faster at work stealing, SDC or SWS?';

function protocols(study: Study): Markup {
  const steals = stealsOf(study);
  const counts = steals.map(
    ({ queue, probes, ops }) =>
      `${queue} makes ${probes > 0 ? `${counted(probes, 'probe')} for work, then ` : ''}${counted(ops, 'operation')}.`,
  );
  const fence = fenceWaits(study)
    ? 'The simulated fence waits until the put is acknowledged, and is drawn so. One that only orders writes saves that round trip.'
    : 'The fence only orders writes, so the thief does not wait for it.';
  const timelines = markup`<div class="grid">${timelinesOf(steals)}</div>
    <p class="quiet">The operations of one real steal under each queue, as they were recorded. Time runs down.
    A thick line is a wait for a reply, and a grey arrow is a write that returns at once. ${counts.join(' ')} ${fence}</p>`;
  return markup`<h2>The two protocols</h2>
    <p>Each PE keeps its tasks in a queue. One that runs out becomes a thief, and takes
    half of a victim's shared tasks by one-sided operations, while the victim goes on working.</p>
    <div class="grid">
      <p><strong>SDC</strong> (split queues with deferred copies) is the protocol of Scioto, by Dinan et al., SC 2009.
      The thief locks the victim's queue, reads its bounds, moves one to claim tasks, and unlocks it before it copies them.</p>
      <p><strong>SWS</strong> (work stealing with structured atomics) is by Cartier, Dinan and Larkins, ICPP 2021.
      The victim describes its shared tasks in one 64-bit word, so one fetch-add both finds and claims some, with no lock.</p>
    </div>
    ${steals.length > 0 ? timelines : ''}`;
}

export function studyPageOf(study: Study): string {
  const { headline, paragraphs, warnings } = answerOf(study);
  const settings = study.parts.map((part) => [part.label, ...settingsOf(part)].join('\n  '));
  return documentOf(
    QUESTION,
    markup`<h1>${QUESTION}</h1>
    <p>An idle worker, or processing element (PE), steals tasks from a busy one. Under SDC the thief locks its
    victim's queue. Under SWS it claims tasks with one atomic addition.</p>
    <section class="verdict">
      <h2>${headline}</h2>
      <p class="quiet">${machineOf(study.parts[0])}</p>
      ${warnings.map(warning)}
      <div class="grid cards">${paragraphs.map(({ topic, text }) => markup`<div class="card answer"><b>${topic}</b>${text}</div>`)}</div>
    </section>
    ${protocols(study)}
    ${sectionsOf(study).map((section) => [figure(section), section.table.length > 0 ? table(section.table) : ''])}
    <h2>Method</h2>
    <p>The queues ran back to back, round after round, and every answer was checked. Whiskers and ± are 95% confidence
    intervals. Many comparisons give luck many chances, so the intervals of a change are widened: the chance
    that any in one experiment or sweep is wrong is at most 5%.</p>
    <p>Simulated runs execute the same queue code in virtual time, with a node for each PE and a seed for each round.
    The costs of the network and of the tasks are assumed, not measured. No figure mixes real and simulated times.</p>
    <details><summary>Parameters</summary><pre>${settings.join('\n')}</pre></details>`,
  );
}
