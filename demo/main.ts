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
const stop = find<HTMLButtonElement>(form, '#stop');

let panels: Panel[] = [];
let drawnScale = '';

const chosen = (): { choice: Choice; pes: number } => ({
  choice: WORKLOADS[menus.workload.selectedIndex],
  pes: Number(menus.pes.value),
});

const say = (outcome: string): unknown => write(document, { outcome });

function reset(): void {
  const { choice, pes } = chosen();
  gpu.disabled = !choice.hasKernel;
  gpu.title = choice.hasKernel ? 'A GPU takes tasks from PE 0' : 'Only UTS has a kernel for a GPU';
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
  setRunning(false);
}

function setRunning(running: boolean): void {
  find<HTMLFieldSetElement>(form, 'fieldset').disabled = running;
  stop.disabled = !running;
  find(form, running ? '#stop' : '#run').focus();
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
  reset();
  setRunning(false);
} else {
  document.body.classList.add('not-isolated');
}
