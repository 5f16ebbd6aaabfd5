// From a solver's last point to what is reported: components by falling weight, and measures of the fit.
import { zeros } from '../../../linalg/dense/matrix.ts';
import { gram } from '../../../linalg/dense/products.ts';
import { kernelsOf } from '../kernels/kernels.ts';
import { LOSSES } from '../objective/loss.ts';
import type { Problem } from '../objective/problem.ts';
import type { Factors } from '../schedule/factors.ts';

const { permuteColumns } = kernelsOf('update', 'permuteColumns');

/** In the reported divergence, a mean counts as at least this. */
const MIN_REPORTED_MEAN = 1e-10;

export interface CpMeasures {
  /** Σm − Σx + Σ x·log(x / max(m, 1e-10)) over the fitted cells, or null if the data or the factors may be negative. */
  kl: number | null;
  /** ‖X − M‖/‖X‖ over the fitted cells, with the squared loss. */
  relativeError?: number;
  /** The mean size of the cosine between two components' columns, over every mode but the first; null for one component. */
  overlap: number | null;
  /** With the Poisson loss and a proximal regulariser, the share of the counts in cells where every component is 0. */
  unexplained?: number;
}

/** Clears the entries that have no curvature. Either their row has no cell with a value, or 0 is best for them. */
export function clearUndetermined(
  { factors, tensor }: Problem,
  point: Factors,
  curvature: Factors,
  modes = point.keys(),
): void {
  if (!tensor.listed && tensor.totals.missing === 0) return;
  for (const mode of modes) {
    const values = factors.owned(point, mode);
    for (let k = 0; k < values.length; k++) if (curvature[mode][k] === 0) values[k] = 0;
  }
}

/** Turns the columns of every mode but the first so that their larger entries are positive, and keeps the model. */
async function fixSigns({ factors }: Problem, point: Factors): Promise<void> {
  const signs = (await factors.columnSums(point, 1, 3)).map((cubes) => cubes.map((cube) => (cube < 0 ? -1 : 1)));
  for (let mode = 1; mode < point.length; mode++) {
    factors.divide(point, mode, signs[mode]);
    factors.divide(point, 0, signs[mode]);
  }
}

/** Clears the entries at the floor and sorts the components, in place. Returns their weights. */
export async function arrangeComponents(problem: Problem, point: Factors): Promise<number[]> {
  const { factors } = problem;
  const { components, width } = factors;
  if (factors.signed) await fixSigns(problem, point);
  for (const mode of point.keys()) problem.clearFloor(point, mode);
  await factors.normalise(point, true);
  const weights = Array.from((await factors.columnNorms(point))[0].subarray(0, components));
  const order = [...weights.keys()].sort((a, b) => weights[b] - weights[a]);
  const sources = factors.space.copy(Int32Array.from({ length: width }, (_, r) => order[r] ?? r));
  const row = factors.space.allocate(Float64Array, width);
  for (const values of point) permuteColumns(values, values.byteLength, 8 * width, sources, row);
  return order.map((r) => weights[r]);
}

/** For each mode from `first` on, the cosine of each pair of components p < r, in the order of r and then of p. */
export async function cosinesOf({ factors }: Problem, point: Factors, first: number): Promise<number[][]> {
  const { comm, components, space } = factors;
  const products = zeros(space, components, components);
  const modes: number[][] = [];
  for (let mode = first; mode < point.length; mode++) {
    gram(products, factors.matrix(point, mode));
    await comm.allreduceInto(products.data, 'sum');
    const cosines: number[] = [];
    for (let r = 0; r < components; r++) {
      for (let p = 0; p < r; p++)
        cosines.push(products.get(p, r) / Math.sqrt(products.get(p, p) * products.get(r, r)) || 0);
    }
    modes.push(cosines);
  }
  return modes;
}

export async function measure(whole: Problem, point: Factors): Promise<CpMeasures> {
  const problem = whole.unregularised();
  const { tensor, factors } = problem;
  const { loss } = await problem.evaluate(point, { minMean: MIN_REPORTED_MEAN });
  const cosines = (await cosinesOf(problem, point, 1)).flat();
  const overlap =
    cosines.length > 0 ? cosines.reduce((sum, cosine) => sum + Math.abs(cosine), 0) / cosines.length : null;
  if (problem.loss.poisson) {
    if (!whole.penalties.constrained) return { kl: loss, overlap };
    // An unexplained count x adds x·log(x/minMean) to the divergence.
    const lower = (await problem.evaluate(point, { minMean: 1e-100 })).loss;
    const lowest = (await problem.evaluate(point, { minMean: 1e-100 / Math.E })).loss;
    return { kl: loss, overlap, unexplained: Math.max(0, (lowest - lower) / tensor.totals.mass) };
  }
  const relativeError = Math.sqrt(Math.max(loss, 0) / problem.lossScale);
  if (tensor.totals.negatives > 0 || factors.signed) return { kl: null, relativeError, overlap };
  const asCounts = await problem.unregularised(LOSSES.poisson).evaluate(point, { minMean: MIN_REPORTED_MEAN });
  return { kl: asCounts.loss, relativeError, overlap };
}
