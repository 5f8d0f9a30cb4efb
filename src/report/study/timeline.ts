// One steal as messages between thief and victim, with time running down.

import { sum } from '../../measure/arithmetic.js';
import { counted } from '../digits.js';
import { Markup, markup } from '../markup.js';
import { colourAt } from '../palette.js';
import type { Steal, Step } from './steps.js';

const WIDTH = 350;
const THIEF = 34;
const VICTIM = 160;
const TOP = 34;
/** The drop of a message on its way across. */
const HOP = 20;
const GAP = 5;

/** A fence sends nothing: the reply that it may wait for is to the write before it. */
const heightOf = ({ operation, waits }: Step): number =>
  (waits && operation !== 'fence' ? 2 * HOP : HOP) + GAP;

function arrow(from: number, to: number, y: number, colour: string, dashes = 'none'): Markup {
  const degrees = (Math.atan2(HOP, to - from) * 180) / Math.PI;
  return markup`<path d="M${from},${y}L${to},${y + HOP}" stroke="${colour}" stroke-width="1.6" stroke-dasharray="${dashes}"/>
    <path d="M0,0l-9,-4v8z" fill="${colour}" transform="translate(${to},${y + HOP}) rotate(${degrees})"/>`;
}

function drawStep({ operation, text, waits }: Step, y: number, colour: string): Markup {
  if (operation === 'fence' && waits) {
    return markup`<rect x="${THIEF - 4}" y="${y - HOP - GAP}" width="8" height="${2 * HOP}" fill="${colour}"/>
      ${arrow(VICTIM, THIEF + 4, y - GAP, colour, '4 3')}
      <text x="${VICTIM + 10}" y="${y + HOP - 4}">${text}</text>`;
  }
  if (operation === 'fence') {
    return markup`<path d="M${THIEF - 9},${y + 8}h18" stroke="#333" stroke-width="3"/>
      <text x="${VICTIM + 10}" y="${y + HOP - 4}">${text}</text>`;
  }
  const reply = markup`<rect x="${THIEF - 4}" y="${y}" width="8" height="${2 * HOP}" fill="${colour}"/>
    ${arrow(VICTIM, THIEF + 4, y + HOP, colour, '4 3')}`;
  return markup`${arrow(THIEF, VICTIM, y, waits ? colour : '#777')}${waits ? reply : ''}
    <text x="${VICTIM + 10}" y="${y + HOP + 4}">${text}</text>`;
}

export function timelinesOf(steals: Steal[]): Markup[] {
  return steals.map(({ queue, steps, replies }, i) => {
    const topOf = (step: number): number => TOP + sum(steps.slice(0, step), heightOf);
    const lifeline = (x: number, name: string): Markup =>
      markup`<text x="${x}" y="16" text-anchor="middle" font-weight="600">${name}</text>
        <path d="M${x},24V${topOf(steps.length) + GAP}" stroke="#aaa"/>`;
    const title = `${queue}: the thief waits for ${counted(replies, 'round trip')}`;
    return markup`<figure><figcaption>${title}</figcaption>
      <svg role="img" aria-label="${title}: ${steps.map(({ text }) => text).join('; ')}" viewBox="0 0 ${WIDTH} ${topOf(steps.length) + 2 * GAP}">
        <g font-family="system-ui, sans-serif" font-size="13" fill="#333">
          ${lifeline(THIEF, 'Thief')}${lifeline(VICTIM, 'Victim')}
          ${steps.map((step, n) => drawStep(step, topOf(n), colourAt(i)))}
        </g>
      </svg></figure>`;
  });
}
