// In the browser: the buttons that save a figure as SVG or PNG.

import { svgElement } from './canvas-svg.js';

export interface Drawing {
  width: number;
  height: number;
  shapes: Node[];
}

const TITLE_HEIGHT = 30;
/** Enough for a slide. */
const PNG_SCALE = 3;

/** With its title, which says whether its times are simulated. */
function svgOf(title: string, { width, height, shapes }: Drawing): string {
  // A character is about half as wide as its font is high.
  const size = Math.min(15, (1.6 * width) / title.length);
  const style = `font: 600 ${size}px system-ui, sans-serif`;
  const whole = { width, height: height + TITLE_HEIGHT };
  const svg = svgElement(
    'svg',
    { ...whole, viewBox: `0 0 ${whole.width} ${whole.height}` },
    svgElement('rect', { ...whole, fill: '#fff' }),
    svgElement('text', { x: width / 2, y: 20, 'text-anchor': 'middle', style }, title),
    svgElement('g', { transform: `translate(0,${TITLE_HEIGHT})` }, ...shapes),
  );
  return `data:image/svg+xml,${encodeURIComponent(new XMLSerializer().serializeToString(svg))}`;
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
  const name = title
    .toLowerCase()
    .replace(/[^\p{L}\d]+/gu, '-')
    .replace(/^-|-$/g, '');
  async function save(format: 'svg' | 'png'): Promise<void> {
    const svg = svgOf(title, drawing());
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
