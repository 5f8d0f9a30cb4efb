// One queue's half of the page: its totals, a lane for each PE, and its verdict.

import { sum } from '../src/measure/arithmetic.js';
import { describeAdapter } from '../src/measure/workloads/gpu-report.js';
import type { Run } from '../src/measure/workloads/workload.js';
import { workloadOf } from '../src/measure/workloads/specs.js';
import { type Choice, type Queue, QUEUES } from './menu.js';
import { brief, copyOf, find, whole, write } from './page.js';
import type { Reading } from './run.js';
import { draw, type Sample, type Scale, type Step, stepsOf } from './timeline.js';

type State = 'waiting' | 'running' | 'verified' | 'wrong' | 'stopped';

export class Panel {
  readonly element = copyOf('panel');
  private readonly lanes: HTMLElement[];
  private readonly size: number | undefined;
  private samples: Sample[] = [];
  private origin = 0;

  constructor(
    readonly queue: Queue,
    private readonly choice: Choice,
    pes: number,
  ) {
    this.size = workloadOf(choice.spec).size;
    this.lanes = Array.from({ length: pes }, (_, pe) => write(copyOf('lane'), { pe: `PE ${pe}` }));
    find(this.element, '.lanes').append(...this.lanes);
    this.element.id = queue;
    this.element.style.setProperty('--pes', String(pes));
    write(this.element, { ...QUEUES[queue], unit: choice.unit, rateUnit: `${choice.unit}/s` });
    this.setState('waiting', 'Not run yet');
  }

  get steps(): Step[][] {
    return this.lanes.map((_, pe) => stepsOf(this.samples, pe));
  }

  get running(): boolean {
    return this.element.dataset.state === 'running';
  }

  setState(state: State, verdict: string): void {
    this.element.dataset.state = state;
    write(this.element, { verdict });
  }

  record(pes: Reading[]): void {
    const now = performance.now() / 1e3;
    // The clock starts with the first task, as the run's own does, and not with the workers.
    if (this.samples.length === 0 || pes.every((pe) => pe.done + pe.tasks === 0)) {
      this.origin = now;
      this.samples = [];
    }
    this.samples.push({ seconds: now - this.origin, pes });
  }

  finish({ answer, errors, seconds, gpu }: Run): void {
    if (gpu)
      write(this.element, {
        gpu: `${whole(gpu.tasks)} of PE 0’s nodes ran on ${describeAdapter(gpu)}`,
      });
    // The last samples were taken while the workers were leaving.
    for (const sample of this.samples) sample.seconds = Math.min(sample.seconds, seconds);
    this.samples[this.samples.length - 1].seconds = seconds;
    const { unit, proof } = this.choice;
    const count = whole((answer as Record<Choice['unit'], number>)[unit]);
    if (errors?.length === 0) this.setState('verified', `✓ ${count} ${unit}, ${proof}`);
    else this.setState('wrong', `✗ Not verified: ${errors?.join('; ') ?? 'no answer is known'}`);
  }

  render(scale: Scale): void {
    write(this.element, { axis: `${scale.seconds} s` });
    this.steps.forEach((steps, pe) => draw(find(this.lanes[pe], 'canvas'), steps, scale));
    const latest = this.samples.at(-1);
    if (!latest) return;

    const { seconds, pes } = latest;
    const total = (key: keyof Reading): number => sum(pes, (pe) => pe[key]);
    const [done, steals] = [total('done'), total('steals')];
    write(this.element, {
      seconds: seconds.toFixed(2),
      rate: seconds ? brief(done / seconds) : '–',
      allSteals: whole(steals),
      idle: seconds ? ((100 * total('searchSeconds')) / (seconds * pes.length)).toFixed(1) : '–',
    });
    if (this.running && done > 0) {
      const goal = this.size ? ` of ${brief(this.size)}` : '';
      write(this.element, { verdict: `Running: ${brief(done)}${goal} ${this.choice.unit}` });
    }
    const longest = Math.max((this.size ?? 0) / pes.length, ...pes.map((pe) => pe.done), 1);
    pes.forEach((pe, rank) => {
      const lane = this.lanes[rank];
      write(lane, { done: brief(pe.done), queued: brief(pe.queued), steals: brief(pe.steals) });
      lane.style.setProperty('--share', String(pe.done / longest));
    });
  }
}
