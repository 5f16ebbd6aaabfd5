// The duality gap, which bounds how far the objective is above the best.
//
// The dual point is made from the rows' slopes s, in two steps that each move it toward 0, and so keep it in the
// domain of any loss's conjugate. The slopes of one sign are shrunk by ε until all add up to 0, as the intercept
// requires. Then all are scaled by t until no column's gradient exceeds its l1. The gap is a sum of Fenchel–Young
// gaps, one for each row and one for each column, and each is bounded from above.
//
// A column with no penalty needs a gradient of exactly 0, which doubles cannot give. Its gradient counts as 0 once
// it is below BACKWARD_ERROR·Σ|x·s|: the point is then exactly feasible for cells that differ by that share at most.
import { withScratch } from '../../../linalg/dense/vectors.ts';
import { lazyKernel } from '../../../linalg/memory/kernel.ts';
import { isScalar, SUM } from '../losses/row-loss.ts';
import { columnProducts } from '../matrix/centred-matrix.ts';
import { inWorkspace, partsOf, type Transform } from '../matrix/fit-matrix.ts';
import { FIXED } from './coordinate-penalty.ts';
import type { Iterate } from './iterate.ts';
import type { WorkingSet } from './working-set.ts';

const kernel = lazyKernel<{ columnGaps(...args: number[]): void }>('admm/certificate');

const BACKWARD_ERROR = 1e-9;
/** What is allowed once no step gains anything: the share at which R's `lm` takes a column to repeat others. */
const STALLED_BACKWARD_ERROR = 1e-7;
/** Below this share of the objective with no features, what is left is rounding. */
const NEGLIGIBLE = 1e-12;
/** A row whose slope is below one of these shares of the mean may be given the slope 0, at the cost of its loss. */
const SMALL_SLOPES = [1e-7, 1e-10, 1e-13];

/** Some slopes, by their products with the working set's columns. The vectors are on the heap. */
interface DualPoint {
  gradient: Float64Array;
  /** Times `spreadScale`, at least Σ|x·s| for each coordinate. */
  spreads: Float64Array;
  spreadScale: number;
  /** The ε that balances them. */
  imbalance: number;
  /** The share of a spread that a gradient may be off by. */
  backwardError: number;
  /** The rows' Fenchel–Young gaps before any scaling. */
  rowGap: number;
}

function imbalanceOf({ problem, sums }: Iterate, gradient: Float64Array): number {
  const total = Math.abs(gradient[0]);
  return problem.outputs > 1 || total === 0 ? 0 : (2 * total) / (sums[SUM.absoluteSlopes] + total);
}

/**
 * The columns' gaps with the slopes scaled by t, and the largest t that is feasible: for the columns with no l2,
 * and for all that have an l1.
 */
function columnGaps(
  { x, penalties, problem }: Iterate,
  point: DualPoint,
  t: number,
): [gap: number, needed: number, whole: number] {
  const { gradient, spreads, spreadScale, imbalance, backwardError } = point;
  const vectors = [x, gradient, spreads, penalties.l1, penalties.l2, penalties.lower].map((each) => each.byteOffset);
  const shares = [imbalance * spreadScale, backwardError * spreadScale];
  return withScratch((space) => {
    const out = space.allocate(Float64Array, 3);
    kernel().columnGaps(out.byteOffset, problem.outputs > 1 ? 0 : 1, x.length, ...vectors, FIXED, ...shares, t);
    return [out[0], out[1], out[2]];
  });
}

function gapAt(iterate: Iterate, point: DualPoint): number {
  const { sums } = iterate;
  const [unscaled, needed, whole] = columnGaps(iterate, point, 1);
  const gaps = [...new Set([needed, whole])].map((t) => {
    // Shrinking a slope by a share r costs at most r times the row's loss, by convexity. For the built-in smooth
    // losses that cost is a Kullback–Leibler divergence, and so also at most r² times the row's term of Pearson's χ².
    const shrinking = 1 - t * (1 - point.imbalance);
    const rows = shrinking > 0 ? Math.min(shrinking * sums[SUM.loss], shrinking ** 2 * sums[SUM.pearson]) : 0;
    return point.rowGap + rows + (t === 1 ? unscaled : columnGaps(iterate, point, t)[0]);
  });
  return Math.min(...gaps);
}

/** Copies the slopes without the small ones. It gives their cost in the gap and their sum of squares. */
function dropSmallSlopes(
  { problem, rows, sums, setup }: Iterate,
  share: number,
  kept: Float64Array,
): [cost: number, squares: number] {
  const { y, weights, scores, slopes } = rows;
  const least = (share * sums[SUM.absoluteSlopes]) / setup.rows;
  let [cost, squares] = [0, 0];
  kept.set(slopes);
  for (let at = 0; at < slopes.length; at++) {
    if (slopes[at] === 0 || Math.abs(slopes[at]) > least) continue;
    const row = at % y.length;
    if (isScalar(problem.loss)) cost += weights[row] * problem.loss.value(y[row], scores[row]);
    else if (slopes[at] < 0) continue;
    else {
      // The class's probability goes to the row's own class.
      kept[y[row] * y.length + row] += slopes[at];
      cost += 2 * slopes[at];
    }
    squares += 2 * slopes[at] ** 2;
    kept[at] = 0;
  }
  return [cost, squares];
}

/**
 * Collective: the gap with each column's Σ|x·s| worked out. Where some rows are separated, their slopes fall toward
 * 0 without ever balancing, so a second point leaves those out.
 */
function exactGap(
  set: WorkingSet,
  iterate: Iterate,
  point: DualPoint,
  enough: number,
): Promise<[gap: number, dropped: number]> {
  const { rows, problem, stalled } = iterate;
  const backwardError = stalled ? STALLED_BACKWARD_ERROR : BACKWARD_ERROR;
  return inWorkspace(async (space) => {
    const products = async (vector: Float64Array, transform: Transform): Promise<Float64Array> => {
      const parts = await columnProducts(set.comm, space, set.matrix, partsOf(vector, problem.outputs), transform);
      return new Float64Array(parts[0].buffer, parts[0].byteOffset, iterate.x.length);
    };
    const [kept, sizes] = [space.copy(rows.slopes), space.copy(rows.slopes)];
    const gapOf = async (gradient: Float64Array, cost: number): Promise<number> => {
      // A slope is also uncertain by what rounding its score changes it by, which counts where a fit is nearly exact.
      const rounding = stalled ? (4 * Number.EPSILON) / backwardError : 0;
      for (let at = 0; at < kept.length; at++)
        sizes[at] = Math.abs(kept[at]) + rounding * rows.curvatures[at] * Math.abs(rows.scores[at]);
      const spreads = await products(sizes, 'absolute');
      const imbalance = Math.abs(gradient[0]) <= backwardError * spreads[0] ? 0 : imbalanceOf(iterate, gradient);
      return gapAt(iterate, {
        gradient,
        spreads,
        spreadScale: 1,
        imbalance,
        backwardError,
        rowGap: point.rowGap + cost,
      });
    };
    let best: [number, number] = [await gapOf(point.gradient, 0), 0];
    for (const share of SMALL_SLOPES) {
      if (best[0] <= enough) break;
      const [cost, squares] = await set.comm.allreduce(dropSmallSlopes(iterate, share, kept), 'sum');
      const gap = squares > 0 && cost < enough ? await gapOf(await products(kept, 'plain'), cost) : best[0];
      if (gap < best[0]) best = [gap, Math.sqrt(squares)];
    }
    return best;
  });
}

/** About what the loss may change by when the model is returned, with the columns' centres in its intercept. */
function uncentringError({ x, columns, setup, sums }: Iterate): number {
  let size = 0;
  for (let at = 0; at < x.length; at++)
    if (x[at] !== 0) size += Math.abs(x[at] * (setup.shifts[columns[at % columns.length]] ?? 0));
  const error = Number.EPSILON * size;
  return error * (sums[SUM.absoluteSlopes] / Math.sqrt(setup.rows) + error * sums[SUM.curvature]);
}

/**
 * Collective: sets the iterate's `gap`, for the problem on its working set. It holds for all columns if no other
 * column's gradient is within `dualShift` times its length of its l1.
 */
export async function certify(set: WorkingSet, iterate: Iterate, tolerance: number): Promise<void> {
  const { base, problem, sums, gradient, norms, objective } = iterate;
  const isFlawless = objective < (1e-3 * base.objective) / Math.max(base.weight, 1e3);
  iterate.separated = problem.loss.target === 'classes' && isFlawless && iterate.penaltyValue === 0;
  if (iterate.separated || base.objective === 0) {
    [iterate.gap, iterate.dualShift] = [iterate.separated ? objective / base.objective : 0, Number.NEGATIVE_INFINITY];
    return;
  }
  const scale = Math.max(objective, NEGLIGIBLE * base.objective);
  const length = Math.sqrt(sums[SUM.squaredSlopes]);
  const imbalance = imbalanceOf(iterate, gradient);
  // By Cauchy and Schwarz, the lengths of a column and of the slopes bound its spread.
  const point = {
    gradient,
    spreads: norms,
    spreadScale: length,
    imbalance,
    backwardError: 0,
    rowGap: sums[SUM.fenchelGap],
  };
  // No loss is negative, so 0 is a lower bound too.
  let [gap, dropped] = [Math.min(objective, gapAt(iterate, point)), 0];
  const enough = tolerance * scale;
  const mayPass = (): boolean =>
    imbalance < 10 * BACKWARD_ERROR &&
    gapAt(iterate, { ...point, imbalance: 0, backwardError: BACKWARD_ERROR }) <= enough;
  if (gap > enough && (iterate.stalled || mayPass())) {
    const exact = await exactGap(set, iterate, point, enough);
    if (exact[0] < gap) [gap, dropped] = exact;
  }
  iterate.gap = Math.max(gap + (gap <= enough ? uncentringError(iterate) : 0), 0) / scale;
  iterate.dualShift = imbalance * length + dropped;
}

/** A tolerance of 0 is never met. */
export function isCertified({ gap, separated }: Iterate, tolerance: number): boolean {
  return tolerance > 0 && (gap <= tolerance || separated);
}
