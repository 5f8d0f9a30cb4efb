// In the browser: the buttons that save a figure as SVG or PNG.

import { svgElement } from './canvas-svg.js';

export interface Drawing {
  width: number;
  height: number;
  shapes: Node[];
}

const LINE_HEIGHT = 20;
/** Enough for a slide. */
const PNG_SCALE = 3;
/** Of a title in a file's name, so that a long label leaves room for the measure. */
const LONGEST_PART = 60;

/** On white in either theme, under its titles, which say whether its times are simulated. */
function svgOf(titles: string[], { width, height, shapes }: Drawing): string {
  const lines = titles.map((title, i) => {
    // A character is about half as wide as its font is high.
    const size = Math.min(15, (1.6 * width) / title.length);
    const style = `font: ${i === 0 ? 600 : 400} ${size}px system-ui, sans-serif`;
    const place = { x: width / 2, y: (i + 1) * LINE_HEIGHT, 'text-anchor': 'middle' };
    return svgElement('text', { ...place, style }, title);
  });
  const top = (titles.length + 0.5) * LINE_HEIGHT;
  const whole = { width, height: height + top };
  const svg = svgElement(
    'svg',
    { ...whole, viewBox: `0 0 ${whole.width} ${whole.height}` },
    svgElement('rect', { ...whole, fill: '#fff' }),
    ...lines,
    svgElement('g', { transform: `translate(0,${top})` }, ...shapes),
  );
  return `data:image/svg+xml,${encodeURIComponent(new XMLSerializer().serializeToString(svg))}`;
}

const uses = new Map<string, number>();

/** No two figures of a page get the same name. */
function fileNameOf(titles: string[]): string {
  const name = titles
    .map((title) => title.slice(0, LONGEST_PART))
    .join(' ')
    .toLowerCase()
    .replace(/[^\p{L}\d]+/gu, '-')
    .replace(/^-|-$/g, '');
  const use = (uses.get(name) ?? 0) + 1;
  uses.set(name, use);
  return use > 1 ? `${name}_${use}` : name;
}

async function pngOf(svg: string): Promise<string> {
  const image = Object.assign(new Image(), { src: svg });
  await image.decode();
  const [width, height] = [image.width, image.height].map((pixels) => pixels * PNG_SCALE);
  const canvas = Object.assign(document.createElement('canvas'), { width, height });
  canvas.getContext('2d')?.drawImage(image, 0, 0, width, height);
  return canvas.toDataURL('image/png');
}

export function addSaveButtons(figure: HTMLElement, drawing: () => Drawing): void {
  const title = figure.querySelector('figcaption')?.textContent ?? '';
  const { measure } = figure.dataset;
  const titles = measure ? [title, measure] : [title];
  const name = fileNameOf(titles);
  async function save(format: 'svg' | 'png'): Promise<void> {
    const svg = svgOf(titles, drawing());
    const href = format === 'svg' ? svg : await pngOf(svg);
    Object.assign(document.createElement('a'), { href, download: `${name}.${format}` }).click();
  }
  const footer = figure.appendChild(document.createElement('footer'));
  for (const format of ['svg', 'png'] as const) {
    const button = footer.appendChild(document.createElement('button'));
    button.textContent = `Save ${format.toUpperCase()}`;
    button.onclick = () => save(format);
  }
}
