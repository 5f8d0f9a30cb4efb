// The inner loops of stencil.ts, on two points at a time. An array arrives as its address.

/** `weights` has five numbers. They are not constants here, since V8 would rebuild those at every use. */
export function star(
  out: usize,
  grid: usize,
  weights: usize,
  stride: i32,
  from: i32,
  to: i32,
): void {
  const w0 = v128.load64_splat(weights, 0);
  const w1 = v128.load64_splat(weights, 8);
  const w2 = v128.load64_splat(weights, 16);
  const w3 = v128.load64_splat(weights, 24);
  const w4 = v128.load64_splat(weights, 32);
  const row = stride * 8;
  const last = grid + (to - 1) * 8;
  let dest = out + from * 8;
  for (let point = grid + from * 8; point <= last; point += 16, dest += 16) {
    const above = f64x2.add(term(w0, point - 2 * row), term(w1, point - row));
    const below = f64x2.add(term(w3, point + row), term(w4, point + 2 * row));
    const left = f64x2.add(term(w0, point - 16), term(w1, point - 8));
    const right = f64x2.add(term(w3, point + 8), term(w4, point + 16));
    const arms = f64x2.add(f64x2.add(above, below), f64x2.add(left, right));
    const sum = f64x2.add(arms, f64x2.add(v128.load(dest), term(w2, point)));
    // A row of odd length ends with half a vector.
    if (point < last) v128.store(dest, sum);
    else v128.store64_lane(dest, sum, 0);
  }
}


@inline
function term(weight: v128, address: usize): v128 {
  return f64x2.mul(weight, v128.load(address));
}

export function increment(grid: usize, amount: f64, from: i32, to: i32): void {
  const amounts = f64x2.splat(amount);
  let point = grid + from * 8;
  const end = grid + to * 8;
  for (; point + 8 < end; point += 16) v128.store(point, f64x2.add(v128.load(point), amounts));
  if (point < end) store<f64>(point, load<f64>(point) + amount);
}
