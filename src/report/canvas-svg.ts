// Chart.js draws only on a canvas. This writes down the few kinds of stroke that it makes, as SVG.

export function svgElement(
  name: string,
  attributes: Record<string, string | number>,
  ...children: (Node | string)[]
): SVGElement {
  const element = document.createElementNS('http://www.w3.org/2000/svg', name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, String(value));
  element.append(...children);
  return element;
}

const ANCHORS = { left: 'start', start: 'start', center: 'middle', right: 'end', end: 'end' };
const BASELINES: Record<string, string> = {
  top: 'text-before-edge',
  middle: 'central',
  bottom: 'text-after-edge',
};

/** What `draw` puts on `context`, in CSS pixels, each of which is `pixelRatio` of the canvas's. */
export function recordAsSvg(
  context: CanvasRenderingContext2D,
  pixelRatio: number,
  draw: () => void,
): SVGElement[] {
  const shapes: SVGElement[] = [];
  let path = '';
  const add = (name: string, attributes: Record<string, string | number>, text = ''): void => {
    const { a, b, c, d, e, f } = context.getTransform();
    const transform = `matrix(${[a, b, c, d, e, f].map((value) => value / pixelRatio).join()})`;
    shapes.push(svgElement(name, { transform, ...attributes }, text));
  };
  const recorders: Partial<CanvasRenderingContext2D> = {
    beginPath: () => (path = ''),
    closePath: () => (path += 'Z'),
    moveTo: (x, y) => (path += `M${x},${y}`),
    lineTo: (x, y) => (path += `${path ? 'L' : 'M'}${x},${y}`),
    rect: (x, y, width, height) => (path += `M${x},${y}h${width}v${height}h${-width}Z`),
    // The only arcs are round markers.
    arc: (x, y, r) =>
      (path += `M${x - r},${y}a${r},${r} 0 1 0 ${2 * r},0a${r},${r} 0 1 0 ${-2 * r},0`),
    fill: () => add('path', { d: path, fill: context.fillStyle as string }),
    stroke: () =>
      add('path', {
        d: path,
        fill: 'none',
        stroke: context.strokeStyle as string,
        'stroke-width': context.lineWidth,
      }),
    fillText(text, x, y) {
      const { font, fillStyle, textAlign, textBaseline } = context;
      const place = {
        'text-anchor': ANCHORS[textAlign],
        'dominant-baseline': BASELINES[textBaseline] ?? textBaseline,
      };
      add('text', { x, y, ...place, fill: fillStyle as string, style: `font: ${font}` }, text);
    },
  };

  // The recorders shadow the context's own methods for one drawing.
  Object.assign(context, recorders);
  try {
    draw();
  } finally {
    for (const name of Object.keys(recorders)) Reflect.deleteProperty(context, name);
  }
  return shapes;
}
