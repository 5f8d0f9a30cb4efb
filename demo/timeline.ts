// A run's readings over time, and the chart of one PE's.

import type { Reading } from './run.js';

export interface Sample {
  /** Since the first task began, to within a sample. */
  seconds: number;
  pes: Reading[];
}

/** The ends of the axes. All charts share them, so that they can be compared by eye. */
export interface Scale {
  seconds: number;
  queued: number;
}

/** One PE, between two samples. */
export interface Step {
  start: number;
  end: number;
  queued: number;
  stole: boolean;
  /** The fraction of the time that it spent searching. */
  idle: number;
}

/** A long run's samples are thinned to this many, which bounds the cost of drawing. */
const MOST_STEPS = 120;

export function stepsOf(samples: Sample[], pe: number): Step[] {
  const stride = 2 ** Math.max(0, Math.ceil(Math.log2(samples.length / MOST_STEPS)));
  const kept = samples.filter((_, i) => i % stride === 0 || i === samples.length - 1);
  return kept.slice(1).flatMap(({ seconds: end, pes }, i) => {
    const start = kept[i].seconds;
    if (end <= start) return [];
    const [before, after] = [kept[i].pes[pe], pes[pe]];
    const idle = Math.min((after.searchSeconds - before.searchSeconds) / (end - start), 1);
    return { start, end, queued: after.queued, stole: after.steals > before.steals, idle };
  });
}

/** The next of 1, 2, 3, 4, 5, 6, 8, 10, 15, 20, ...: an axis that grows by jumps is easier to read. */
function roundUp(value: number): number {
  if (value <= 1) return 1;
  const decade = 10 ** Math.floor(Math.log10(value));
  const round = [1, 1.5, 2, 3, 4, 5, 6, 8, 10].map((factor) => Math.ceil(factor * decade));
  return round.find((limit) => limit >= value)!;
}

export function scaleOf(lanes: Step[][]): Scale {
  const most = (key: 'end' | 'queued'): number =>
    roundUp(lanes.flat().reduce((largest, step) => Math.max(largest, step[key]), 0));
  return { seconds: most('end'), queued: most('queued') };
}

/** The top of a chart, where steals are marked. */
const STEAL_BAND = 0.16;

export function draw(canvas: HTMLCanvasElement, steps: Step[], scale: Scale): void {
  const width = (canvas.width = canvas.clientWidth * devicePixelRatio);
  const height = (canvas.height = canvas.clientHeight * devicePixelRatio);
  const context = canvas.getContext('2d')!;
  const style = getComputedStyle(canvas);
  const x = (seconds: number): number => Math.round((seconds / scale.seconds) * width);
  /** A bar for each step. A negative share of the height rises from the bottom. */
  const bars = (colour: string, share: (step: Step) => number): void => {
    context.fillStyle = style.getPropertyValue(colour);
    for (const step of steps) {
      const length = share(step) * height;
      context.fillRect(x(step.start), length < 0 ? height : 0, x(step.end) - x(step.start), length);
    }
  };
  bars('--idle', ({ idle }) => -idle);
  bars('--queued', ({ queued }) => (-queued / scale.queued) * (1 - STEAL_BAND));
  bars('--steals', ({ stole }) => (stole ? STEAL_BAND : 0));
}
