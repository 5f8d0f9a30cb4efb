// The report's script. It runs in the browser, bundled with the parts of Chart.js that it uses.

import {
  BarController,
  BarElement,
  CategoryScale,
  Chart,
  Legend,
  LinearScale,
  LineController,
  LineElement,
  LogarithmicScale,
  type Plugin,
  PointElement,
  type Tick,
  Tooltip,
} from 'chart.js';
import { recordAsSvg } from './canvas-svg.js';
import type { Plot } from './figures.js';
import { colourAt } from './palette.js';
import { addSaveButtons, type Drawing } from './save.js';

Chart.register(BarController, BarElement, LineController, LineElement, PointElement);
Chart.register(CategoryScale, LinearScale, LogarithmicScale, Legend, Tooltip);
Chart.defaults.font = { ...Chart.defaults.font, family: 'system-ui, sans-serif', size: 13 };
Chart.defaults.color = '#333';

const MARKERS = ['circle', 'rect', 'triangle', 'rectRot', 'star'] as const;

const number = new Intl.NumberFormat('en-US', { notation: 'compact', maximumSignificantDigits: 3 });

/** On a log scale Chart.js crowds its ticks, so only round values get labels, if there are two or more. */
function label(value: number, ticks: Tick[], { logarithmic }: Plot): string | undefined {
  const isRound = (tick: number): boolean => Number(tick.toPrecision(1)) === tick;
  const thinned = logarithmic && ticks.filter((tick) => isRound(tick.value)).length >= 2;
  return thinned && !isRound(value) ? undefined : number.format(value);
}

function whiskers({ kind, series }: Plot): Plugin {
  return {
    id: 'whiskers',
    afterDatasetDraw({ ctx, scales }, { index, meta }) {
      ctx.save();
      // The whiskers of two lines overlap, so each takes its line's colour.
      ctx.strokeStyle = kind === 'line' ? colourAt(series[index].colour) : '#222';
      ctx.lineWidth = 1.25;
      ctx.beginPath();
      series[index].points.forEach((point, i) => {
        if (!point?.interval) return;
        const { x } = meta.data[i];
        const ends = point.interval.map((value) => scales.y.getPixelForValue(value));
        ctx.moveTo(x, ends[0]);
        ctx.lineTo(x, ends[1]);
        for (const y of ends) {
          ctx.moveTo(x - 4, y);
          ctx.lineTo(x + 4, y);
        }
      });
      ctx.stroke();
      ctx.restore();
    },
  };
}

function draw(canvas: HTMLCanvasElement, plot: Plot): Chart {
  const stacked = plot.stackedTo !== undefined;
  const ends = plot.series.flatMap(({ points }) => points.flatMap((one) => one?.interval ?? []));
  const datasets = plot.series.map(({ label, colour, points }) => ({
    label,
    data: points.map((point) => point?.mean ?? null),
    backgroundColor: colourAt(colour),
    borderColor: colourAt(colour),
    pointStyle: plot.kind === 'line' ? MARKERS[colour % MARKERS.length] : 'rect',
    // With `segment`, a line is drawn without a Path2D, which could not be saved as SVG.
    ...(plot.kind === 'line'
      ? { borderWidth: 2, pointRadius: 4, segment: {} }
      : { maxBarThickness: 90 }),
  }));
  return new Chart(canvas, {
    type: plot.kind,
    data: { labels: plot.ticks, datasets },
    plugins: [whiskers(plot)],
    options: {
      animation: false,
      maintainAspectRatio: false,
      spanGaps: true,
      scales: {
        x: {
          stacked,
          offset: true,
          title: { display: true, text: plot.x },
          grid: { display: false },
        },
        y: {
          type: plot.logarithmic ? 'logarithmic' : 'linear',
          title: { display: true, text: plot.y },
          stacked,
          suggestedMax: plot.stackedTo,
          ...(ends.length > 0 && {
            suggestedMin: Math.min(...ends),
            suggestedMax: Math.max(...ends),
          }),
          beginAtZero: !plot.logarithmic,
          ticks: {
            maxTicksLimit: 8,
            callback: (value, _, ticks) => label(Number(value), ticks, plot),
          },
          grid: { color: ({ tick }) => (tick.value === 0 ? '#555' : '#e6e6e6') },
        },
      },
      plugins: { legend: { position: 'bottom', labels: { usePointStyle: true, boxHeight: 9 } } },
    },
  });
}

function drawingOfChart(chart: Chart): Drawing {
  const shapes = recordAsSvg(chart.ctx, chart.currentDevicePixelRatio, () => chart.draw());
  chart.draw();
  return { width: chart.width, height: chart.height, shapes };
}

function drawingOfSvg({ viewBox, children }: SVGSVGElement): Drawing {
  const { width, height } = viewBox.baseVal;
  return { width, height, shapes: Array.from(children, (shape) => shape.cloneNode(true)) };
}

for (const figure of document.querySelectorAll('figure')) {
  const canvas = figure.querySelector('canvas');
  const svg = figure.querySelector('svg');
  if (canvas) {
    const chart = draw(canvas, JSON.parse(canvas.dataset.plot ?? '') as Plot);
    addSaveButtons(figure, () => drawingOfChart(chart));
  } else if (svg) addSaveButtons(figure, () => drawingOfSvg(svg));
}
