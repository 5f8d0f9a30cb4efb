// The inner loops of stencil.ts, on two points at a time. An array arrives as its address.

@inline
function term(weight: v128, address: usize): v128 {
  return f64x2.mul(weight, v128.load(address));
}

export function star(out: usize, grid: usize, stride: i32, from: i32, to: i32): void {
  const w0 = f64x2.splat(-0.125);
  const w1 = f64x2.splat(-0.25);
  const w2 = f64x2.splat(0);
  const w3 = f64x2.splat(0.25);
  const w4 = f64x2.splat(0.125);
  const row = stride * 8;
  for (let i = from; i < to; i += 2) {
    const point = grid + i * 8;
    const above = f64x2.add(term(w0, point - 2 * row), term(w1, point - row));
    const below = f64x2.add(term(w3, point + row), term(w4, point + 2 * row));
    const left = f64x2.add(term(w0, point - 16), term(w1, point - 8));
    const right = f64x2.add(term(w3, point + 8), term(w4, point + 16));
    const arms = f64x2.add(f64x2.add(above, below), f64x2.add(left, right));
    const sum = f64x2.add(v128.load(out + i * 8), f64x2.add(arms, term(w2, point)));
    // A row of odd length ends with half a vector.
    if (i + 1 < to) v128.store(out + i * 8, sum);
    else v128.store64_lane(out + i * 8, sum, 0);
  }
}

export function increment(grid: usize, from: i32, to: i32): void {
  let point = grid + from * 8;
  const end = grid + to * 8;
  for (; point + 8 < end; point += 16)
    v128.store(point, f64x2.add(v128.load(point), f64x2.splat(1)));
  if (point < end) store<f64>(point, load<f64>(point) + 1);
}
