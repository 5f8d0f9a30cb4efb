// Square images with a byte for each pixel.

export const SIZE = 2048;
export const PIXELS = SIZE * SIZE;

/** A box blur whose radius runs from `top` to `bottom`, as with a tilted lens. */
export function blurRow(source, dest, y, { top, bottom }) {
  const radius = Math.round(top + ((bottom - top) * y) / (SIZE - 1));
  const [y0, y1] = [Math.max(y - radius, 0), Math.min(y + radius + 1, SIZE)];
  for (let x = 0; x < SIZE; x++) {
    const x0 = Math.max(x - radius, 0);
    const x1 = Math.min(x + radius + 1, SIZE);
    let sum = 0;
    for (let row = y0 * SIZE; row < y1 * SIZE; row += SIZE) {
      for (let column = x0; column < x1; column++) sum += source[row + column];
    }
    dest[y * SIZE + x] = sum / ((y1 - y0) * (x1 - x0));
  }
}
