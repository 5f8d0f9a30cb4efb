// `pgas madness --order 3` from its definition: no filter matrix, no screening, and one point at a
// time. The details are what the Legendre polynomials leave of the norm.

const ROOT = Math.sqrt(0.6);
const POINTS = [0, 0.5].flatMap((start) =>
  [-ROOT, 0, ROOT].map((x) => ({ at: start + (x + 1) / 4, weight: (x ? 5 : 8) / 36 })),
);
const LEGENDRE = [
  () => 1,
  (x) => Math.sqrt(3) * (2 * x - 1),
  (x) => Math.sqrt(5) * (6 * x * x - 6 * x + 1),
];

const cubeOf = (list) => list.flatMap((x) => list.flatMap((y) => list.map((z) => [x, y, z])));
const sum = (list, value) => list.reduce((total, item, i) => total + value(item, i), 0);

const GRID = cubeOf(POINTS);
const WEIGHTS = GRID.map(([x, y, z]) => x.weight * y.weight * z.weight);
const BASIS = cubeOf(LEGENDRE).map(([p, q, r]) =>
  GRID.map(([x, y, z]) => p(x.at) * q(y.at) * r(z.at)),
);

export function referenceMadness(count, threshold) {
  const gaussians = Array.from({ length: count }, (_, i) => {
    const [x, y, z, u] = [2, 3, 5, 7].map((prime) => ((i + 1) * Math.sqrt(prime)) % 1);
    return { centre: [x, y, z].map((v) => 0.25 + v / 2), width: 1 / (32 + 288 * u) };
  });
  const f = (point) =>
    sum(gaussians, ({ centre, width }) => {
      const squared = sum(point, (x, axis) => (x - centre[axis]) ** 2) / width ** 2;
      return Math.exp(-squared / 2) / (Math.PI * width ** 2) ** 0.75;
    });

  const tree = { nodes: 0, leaves: 0, depth: 0, normSquared: 0 };
  function visit(level, corner) {
    tree.nodes++;
    const side = 2 ** -level;
    const values = GRID.map((point) => f(point.map(({ at }, axis) => corner[axis] + side * at)));
    const inner = (other) => sum(values, (value, i) => WEIGHTS[i] * value * other[i]);
    const scaling = side ** 3 * sum(BASIS, (polynomial) => inner(polynomial) ** 2);
    const nearPeak = gaussians.some(
      ({ centre, width }) =>
        side > 4 * width &&
        centre.every((x, axis) => x > corner[axis] - side && x < corner[axis] + 2 * side),
    );
    if (nearPeak || side ** 3 * inner(values) - scaling > threshold ** 2) {
      for (const step of cubeOf([0, side / 2])) {
        const child = corner.map((x, axis) => x + step[axis]);
        visit(level + 1, child);
      }
    } else {
      tree.leaves++;
      tree.depth = Math.max(tree.depth, level);
      tree.normSquared += scaling;
    }
  }
  visit(0, [0, 0, 0]);
  return tree;
}
