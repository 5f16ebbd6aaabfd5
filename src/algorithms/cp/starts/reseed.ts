// Starts that are made from a point that has been fitted already.

import { cloneMatrix, zeros } from '../../../linalg/dense/matrix.ts';
import { gram } from '../../../linalg/dense/products.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import { scaleColumns } from '../kernels/factors.ts';
import type { Problem } from '../objective/problem.ts';
import type { Factors } from '../schedule/factors.ts';

/** Updates multiply, so an entry that a fit had no use for is given this share of an even one to grow from. */
const FRESH_SHARE = 0.01;

/** Sets `start` to the moving modes of a point of `from`, which may be a sample of `to`, and an even stationary mode. */
export function warmStart(from: Problem, point: Factors, to: Problem, start: Factors): void {
  const { factors } = to;
  const { layout, shape, components, width, space } = factors;
  const withoutPadding = space.allocate(Float64Array, width).fill(1, 0, components);
  for (const mode of start.keys()) {
    const values = factors.owned(start, mode);
    const even = to.columnMass(mode) / shape[mode];
    if (mode === layout.schedule.stationary) values.fill(even);
    else {
      const scale = ((1 - FRESH_SHARE) * to.columnMass(mode)) / from.columnMass(mode);
      for (let k = 0; k < values.length; k++) values[k] = scale * point[mode][k] + FRESH_SHARE * even;
    }
    scaleColumns(values, withoutPadding);
  }
}

/** For each pair of components, the squared Hellinger distances of their columns, summed over the moving modes. */
async function distances(problem: Problem, point: Factors): Promise<Float64Array> {
  const { comm, components, layout } = problem.factors;
  const sums = new Float64Array(components ** 2);
  const space = new Workspace();
  try {
    const products = zeros(space, components, components);
    for (const mode of layout.schedule.moving) {
      const roots = cloneMatrix(space, problem.slice(point, mode).values);
      for (let k = 0; k < roots.data.length; k++) roots.data[k] = Math.sqrt(roots.data[k]);
      gram(products, roots);
      await comm.allreduceInto(products.data, 'sum');
      for (let p = 0; p < components; p++) {
        for (let r = 0; r < components; r++) {
          sums[p * components + r] +=
            1 - (products.get(p, r) / Math.sqrt(products.get(p, p) * products.get(r, r)) || 0);
        }
      }
    }
    return sums;
  } finally {
    space.release();
  }
}

/** The component that would be missed least: its weight times its distance from the nearest other is the smallest. */
export async function mostRedundant(problem: Problem, point: Factors): Promise<number> {
  const { factors } = problem;
  const { components } = factors;
  const distance = await distances(problem, point);
  const [weights] = await factors.columnSums(point);
  const costs = Array.from({ length: components }, (_, r) => {
    const others = distance.subarray(r * components, (r + 1) * components).filter((_, p) => p !== r);
    return weights[r] * Math.min(...others);
  });
  return costs.indexOf(Math.min(...costs));
}
