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
  type ChartConfiguration,
  type Plugin,
  PointElement,
  type Tick,
  Tooltip,
} from 'chart.js';
import { recordAsSvg } from './canvas-svg.js';
import { rounded } from './digits.js';
import type { Plot, Series } from './figures.js';
import { colourAt, DARK, DARK_QUERY, LIGHT, type Theme } from './palette.js';
import { addSaveButtons, type Drawing } from './save.js';

Chart.register(BarController, BarElement, LineController, LineElement, PointElement);
Chart.register(CategoryScale, LinearScale, LogarithmicScale, Legend, Tooltip);
Chart.defaults.font = { ...Chart.defaults.font, family: 'system-ui, sans-serif', size: 13 };

const darkness = matchMedia(DARK_QUERY);
const preferred = (): Theme => (darkness.matches ? DARK : LIGHT);
/** The charts' options read it at each update. */
let theme = preferred();
const ink = (): string => theme.ink;
/** Chart.js calls a function in any option, though some of its types do not say so. */
const inkOption = ink as unknown as string;

/** Colours alone tell no more series apart than this, so further bars are named one by one. */
const MOST_IN_LEGEND = 8;
/** More would pass the height that a canvas may have. */
const MOST_NAMED_BARS = 200;
const NAMED_BAR_HEIGHT = 42;
const AXIS_HEIGHT = 60;
/** Without the legend. */
const CHART_HEIGHT = 280;

const MARKERS = ['circle', 'rect', 'triangle', 'rectRot', 'star'] as const;

const number = new Intl.NumberFormat('en-US', { notation: 'compact', maximumSignificantDigits: 3 });

/** On a log scale Chart.js crowds its ticks, so only round values get labels, if there are two or more. */
function label(value: number, ticks: Tick[], { logarithmic }: Plot): string | undefined {
  const isRound = (tick: number): boolean => Number(tick.toPrecision(1)) === tick;
  const thinned = logarithmic && ticks.filter((tick) => isRound(tick.value)).length >= 2;
  if (thinned && !isRound(value)) return undefined;
  // "2K" would read badly on an axis of milliseconds.
  return ticks.every((tick) => tick.value < 1e5) ? rounded(value) : number.format(value);
}

function whiskers(series: Pick<Series, 'points'>[], colourOf: (index: number) => string): Plugin {
  return {
    id: 'whiskers',
    afterDatasetDraw({ ctx }, { index, meta }) {
      const upright = meta.indexAxis === 'x';
      const at = (across: number, along: number): [number, number] =>
        upright ? [across, along] : [along, across];
      ctx.save();
      ctx.strokeStyle = colourOf(index);
      ctx.lineWidth = 1.25;
      ctx.beginPath();
      series[index].points.forEach((point, i) => {
        if (!point?.interval) return;
        const centre = meta.data[i][meta.indexAxis];
        const ends = point.interval.map((value) => meta.vScale!.getPixelForValue(value));
        ctx.moveTo(...at(centre, ends[0]));
        ctx.lineTo(...at(centre, ends[1]));
        for (const end of ends) {
          ctx.moveTo(...at(centre - 4, end));
          ctx.lineTo(...at(centre + 4, end));
        }
      });
      ctx.stroke();
      ctx.restore();
    },
  };
}

/** Sets the height of the canvas's box, which Chart.js then fills. */
const height = (of: (chart: Chart) => number): Plugin => ({
  id: 'height',
  afterLayout: (chart) => void (chart.canvas.parentElement!.style.height = `${of(chart)}px`),
});

/** Smaller where the longest name would be cut off. A character is about half as wide as it is high. */
function fontFor(names: string[]): (context: { chart: Chart }) => { size: number } {
  const longest = names.reduce((most, name) => Math.max(most, name.length), 1);
  return ({ chart }) => ({ size: Math.max(8, Math.min(13, (1.8 * (chart.width - 40)) / longest)) });
}

function valueAxis(plot: Plot): object {
  const ends = plot.series.flatMap(({ points }) => points.flatMap((one) => one?.interval ?? []));
  return {
    type: plot.logarithmic ? 'logarithmic' : 'linear',
    title: { display: true, text: plot.y, color: ink },
    stacked: plot.stackedTo !== undefined,
    suggestedMax: plot.stackedTo,
    ...(ends.length > 0 && { suggestedMin: Math.min(...ends), suggestedMax: Math.max(...ends) }),
    beginAtZero: !plot.logarithmic,
    ticks: {
      color: ink,
      maxTicksLimit: 8,
      callback: (value: number, _: number, ticks: Tick[]) => label(value, ticks, plot),
    },
    grid: { color: ({ tick }: { tick?: Tick }) => (tick?.value === 0 ? theme.faint : theme.rule) },
  };
}

const COMMON = { animation: false, maintainAspectRatio: false } as const;

function withLegend(plot: Plot): ChartConfiguration {
  const { kind, series } = plot;
  const colourOf = (index: number): string => colourAt(series[index].colour, theme);
  const datasets = series.map(({ label, colour, points }, i) => ({
    label,
    data: points.map((point) => point?.mean ?? null),
    backgroundColor: () => colourOf(i),
    borderColor: () => colourOf(i),
    pointStyle: kind === 'line' ? MARKERS[colour % MARKERS.length] : 'rect',
    // With `segment`, a line is drawn without a Path2D, which could not be saved as SVG.
    ...(kind === 'line'
      ? { borderWidth: 2, pointRadius: points.length > 16 ? 2.5 : 4, segment: {}, spanGaps: true }
      : { maxBarThickness: 90 }),
  }));
  const font = fontFor(series.map(({ label }) => label));
  return {
    type: kind,
    data: { labels: plot.ticks, datasets },
    plugins: [
      // The whiskers of two lines overlap, so each takes its line's colour.
      whiskers(series, kind === 'line' ? colourOf : ink),
      height(({ legend }) => CHART_HEIGHT + Math.ceil(legend?.height ?? 0)),
    ],
    options: {
      ...COMMON,
      scales: {
        x: {
          stacked: plot.stackedTo !== undefined,
          offset: true,
          title: { display: true, text: plot.x, color: inkOption },
          ticks: { color: ink },
          grid: { display: false },
        },
        y: valueAxis(plot),
      },
      plugins: {
        legend: {
          position: 'bottom',
          // By default a legend drops the names that do not fit in half of the chart.
          maxHeight: MOST_NAMED_BARS * NAMED_BAR_HEIGHT,
          labels: { usePointStyle: true, boxHeight: 9, color: inkOption, font },
        },
      },
    },
  };
}

/** Bars that lie down, each under its own name. Undefined where a legend does better. */
function withNamedBars(plot: Plot): ChartConfiguration | undefined {
  if (plot.kind !== 'bar' || plot.series.length <= MOST_IN_LEGEND) return;
  const bars = (plot.tickNames ?? plot.ticks).flatMap((tick, i) =>
    plot.series.flatMap(({ label, colour, points }) => {
      const point = points[i];
      return point ? { name: `${label}, ${tick}`, colour, point } : [];
    }),
  );
  if (bars.length > MOST_NAMED_BARS) return;
  const names = bars.map(({ name }) => name);
  const dataset = {
    data: bars.map(({ point }) => point.mean),
    backgroundColor: ({ dataIndex = 0 }) => colourAt(bars[dataIndex].colour, theme),
    barThickness: 11,
  };
  const above = { mirror: true, labelOffset: -13, padding: 0, z: 1, autoSkip: false };
  return {
    type: 'bar',
    data: { labels: names, datasets: [dataset] },
    plugins: [
      whiskers([{ points: bars.map(({ point }) => point) }], ink),
      height(() => AXIS_HEIGHT + bars.length * NAMED_BAR_HEIGHT),
    ],
    options: {
      ...COMMON,
      indexAxis: 'y',
      scales: {
        x: valueAxis(plot),
        y: {
          ticks: { ...above, color: ink, font: fontFor(names) },
          grid: { color: () => theme.rule, drawTicks: false },
        },
      },
      plugins: { legend: { display: false } },
    },
  };
}

function repaint(chart: Chart, colours: Theme): void {
  theme = colours;
  chart.update();
}

/** Always in the light theme, since it is saved on white. */
function drawingOfChart(chart: Chart): Drawing {
  repaint(chart, LIGHT);
  const shapes = recordAsSvg(chart.ctx, chart.currentDevicePixelRatio, () => chart.draw());
  repaint(chart, preferred());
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
    const plot = JSON.parse(canvas.dataset.plot ?? '') as Plot;
    const chart = new Chart(canvas, withNamedBars(plot) ?? withLegend(plot));
    darkness.addEventListener('change', () => repaint(chart, preferred()));
    addSaveButtons(figure, () => drawingOfChart(chart));
  } else if (svg) addSaveButtons(figure, () => drawingOfSvg(svg));
}
