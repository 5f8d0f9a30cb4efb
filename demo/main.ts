// The demo: runs the chosen workload under each chosen queue in turn, and keeps the page up to date.

import { messageOf } from '../src/errors.js';
import { type Choice, type Queue, QUEUES, WORKLOADS } from './menu.js';
import { find, whole, write } from './page.js';
import { Panel } from './panel.js';
import { run } from './run.js';
import { scaleOf } from './timeline.js';

const PES = [1, 2, 3, 4, 6, 8, 12, 16];
/** Drawing takes a core from the PEs, so it is done less often than sampling. */
const FRAME_MS = 100;
const CORES = navigator.hardwareConcurrency;

const form = find<HTMLFormElement>(document, 'form');
const menus = {
  workload: find<HTMLSelectElement>(form, '#workload'),
  pes: find<HTMLSelectElement>(form, '#pes'),
  queues: find<HTMLSelectElement>(form, '#queues'),
};
const gpu = find<HTMLInputElement>(form, '#gpu');
const start = find<HTMLButtonElement>(form, '#run');
const stop = find<HTMLButtonElement>(form, '#stop');

let panels: Panel[] = [];
let drawnScale = '';
/** Why this browser cannot use a GPU, if it cannot. */
let noGpu = 'looking for one';

const chosen = (): { choice: Choice; pes: number } => ({
  choice: WORKLOADS[menus.workload.selectedIndex],
  pes: Number(menus.pes.value),
});

const say = (outcome: string): unknown => write(document, { outcome });

function offerGpu(): void {
  const reason = !chosen().choice.hasKernel ? 'only UTS has a GPU kernel' : noGpu;
  gpu.disabled = reason !== '';
  write(form, { gpuReason: reason && `(${reason})` });
}

async function findGpu(): Promise<void> {
  const adapter = 'gpu' in navigator && (await navigator.gpu.requestAdapter());
  noGpu = adapter ? '' : 'no WebGPU in this browser';
  offerGpu();
}

function reset(): void {
  const { choice, pes } = chosen();
  offerGpu();
  panels = menus.queues.value.split(',').map((queue) => new Panel(queue as Queue, choice, pes));
  find(document, 'main').replaceChildren(...panels.map(({ element }) => element));
  write(document, {
    workload: choice.story,
    crowding: pes > CORES ? `${pes} PEs take turns on this machine’s ${CORES} cores.` : '',
  });
  say(panels.length > 1 ? 'The queues run one after the other, so each has all the cores.' : '');
  render();
}

/** A panel at rest is left alone if it can be, or the second run would pay for drawing both. */
function render(everything = true): void {
  const scale = scaleOf(panels.flatMap((panel) => panel.steps));
  const rescaled = JSON.stringify(scale) !== drawnScale;
  drawnScale = JSON.stringify(scale);
  for (const panel of panels) if (everything || rescaled || panel.running) panel.render(scale);
  write(document, { queuedScale: whole(scale.queued) });
}

/** Resolves to the run's time, or to undefined if it gave no right answer. */
async function runIn(panel: Panel, signal: AbortSignal): Promise<number | undefined> {
  const { choice, pes } = chosen();
  panel.setState('running', `Starting ${pes === 1 ? 'a worker' : `${pes} workers`}`);
  try {
    const result = await run(choice.spec, {
      pes,
      pool: { queue: panel.queue },
      gpu: gpu.checked && !gpu.disabled,
      signal,
      watch: (readings) => panel.record(readings),
    });
    panel.finish(result);
    return result.errors?.length === 0 ? result.seconds : undefined;
  } catch (error) {
    if (signal.aborted) panel.setState('stopped', 'Stopped, so there is no answer');
    else panel.setState('wrong', `✗ ${messageOf(error)}`);
  }
}

async function runAll(): Promise<void> {
  reset();
  const controller = new AbortController();
  stop.onclick = () => controller.abort();
  setRunning(true);
  const frames = setInterval(() => render(false), FRAME_MS);
  const times: Partial<Record<Queue, number>> = {};
  for (const panel of panels) {
    if (controller.signal.aborted) break;
    times[panel.queue] = await runIn(panel, controller.signal);
    render();
  }
  clearInterval(frames);
  if (times.sdc && times.sws) {
    const ratio = (times.sws / times.sdc).toFixed(2);
    say(
      `SWS took ${ratio} × the time of SDC. That is one run of each: repeat it to see the noise.`,
    );
  }
  const stopped = controller.signal.aborted;
  // Ends a download that is still under way after the other one failed.
  controller.abort();
  setRunning(false);
  // The focus never jumps between Run and Stop, or a second Enter would undo the first.
  if (!stopped) start.focus({ preventScroll: true });
}

function setRunning(running: boolean): void {
  find<HTMLFieldSetElement>(form, 'fieldset').disabled = running;
  start.disabled = running;
  stop.disabled = !running;
}

menus.workload.append(...WORKLOADS.map(({ title, spec }) => new Option(title, spec)));
menus.pes.append(...PES.map((pes) => new Option(String(pes))));
menus.pes.value = String(PES.findLast((pes) => pes <= Math.min(CORES, 8)));
menus.queues.append(
  ...Object.entries(QUEUES).map(([queue, { title }]) => new Option(title, queue)),
);

if (crossOriginIsolated) {
  form.onchange = reset;
  form.onsubmit = (event) => {
    event.preventDefault();
    void runAll();
  };
  addEventListener('resize', () => render());
  matchMedia('(prefers-color-scheme: dark)').onchange = () => render();
  addEventListener('keydown', ({ key }) => key === 'Escape' && stop.click());
  reset();
  setRunning(false);
  start.focus();
  void findGpu();
} else {
  document.body.classList.add('not-isolated');
}
