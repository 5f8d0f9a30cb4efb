import {
  gaussianCentre,
  gaussianWidth,
  MadnessParameter,
  MadnessResult,
} from '../../../assembly/workloads/abi.js';
import { count, defineKind, duration, real } from './parameters.js';
import { integer, sum } from '../arithmetic.js';
import { differences } from './workload.js';

/** The inner product of two of the Gaussians. */
function overlap(i: number, j: number): number {
  const [a, b] = [gaussianWidth(i), gaussianWidth(j)];
  const variance = a * a + b * b;
  const apart = sum([0, 1, 2], (axis) => (gaussianCentre(i, axis) - gaussianCentre(j, axis)) ** 2);
  return ((2 * a * b) / variance) ** 1.5 * Math.exp(-apart / (2 * variance));
}

export const MADNESS = defineKind({
  name: 'madness',
  label: 'MADNESS',
  description: 'project a sum of Gaussians on an adaptive octree',
  parameters: {
    gaussians: count('Gaussians in the sum', 10, 1, 1000),
    order: count('polynomials on each axis of a box', 6, 2, 12),
    threshold: real('norm of the details above which a box splits', 1e-7, 1e-12, 1e-3),
    'box-time': duration('how long a box is busy, beyond its arithmetic', '0'),
  },
  create({ gaussians, order, threshold, 'box-time': boxMs }) {
    const all = [...Array(gaussians).keys()];
    const analyticNorm = Math.sqrt(sum(all, (i) => sum(all, (j) => overlap(i, j))));
    return {
      parameters: { gaussians, order, threshold, ...(boxMs > 0 && { boxMs }) },
      words: {
        [MadnessParameter.Gaussians]: gaussians,
        [MadnessParameter.Order]: order,
        [MadnessParameter.Threshold]: threshold,
        [MadnessParameter.BoxMs]: boxMs,
      } satisfies Record<MadnessParameter, number>,
      check({ words, total, tasks }) {
        const answer = {
          nodes: tasks,
          leaves: total(MadnessResult.Leaves),
          depth: Math.max(...words.map((own) => own[MadnessResult.Depth])),
          // The sum of the leaves' hashes, modulo 2^32.
          checksum: total(MadnessResult.Checksum) >>> 0,
          // Of the leaves' scaling coefficients.
          norm: Math.sqrt(total(MadnessResult.NormSquared)),
          analyticNorm,
        };
        // A lost leaf may be too small to change the norm, so also check that the octree is full.
        const errors = differences(answer, { nodes: (8 * answer.leaves - 1) / 7 });
        // Each leaf drops at most threshold² from the squared norm. Quadrature may err as much
        // again, and the rest is rounding.
        const tolerance = (answer.leaves * threshold ** 2) / analyticNorm + 1e-12 * analyticNorm;
        if (!(Math.abs(answer.norm - analyticNorm) <= tolerance)) {
          errors.push(`norm is ${answer.norm}, not ${analyticNorm} ± ${tolerance.toPrecision(2)}`);
        }
        return { answer, errors };
      },
    };
  },
  describe: ({ nodes, leaves, depth, norm, analyticNorm }) => [
    `Nodes = ${integer(nodes)}, leaves = ${integer(leaves)}, depth = ${depth}`,
    `Norm = ${norm.toFixed(12)}, analytic = ${analyticNorm.toFixed(12)}`,
  ],
});
