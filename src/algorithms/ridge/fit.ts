// Ridge regression: minimises ‖y − X·w − b‖² + α·‖w‖² on columns standardised by the training rows' means and
// population deviations, with α chosen by cross-validation. One pass over the rows gives all the fits, and a
// second checks the one that is chosen.
import type { Communicator } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import type { Design } from '../../features/design.ts';
import type { LocalArrays } from '../../features/from-arrays.ts';
import type { DataMatrix } from '../../features/matrix.ts';
import { Workspace } from '../../linalg/memory/heap.ts';
import { option } from '../../option-names.ts';
import type { FitStatus } from '../fit-controls.ts';
import { tooManyTerms } from '../linear/check-design.ts';
import { ofFirstBlock } from '../linear/design-views.ts';
import { type RegressionScores, scoresOf } from '../linear/errors-of-fit.ts';
import { INTERCEPT } from '../linear/linear-predictor.ts';
import { listNames } from '../linear/name-list.ts';
import { withDesign } from '../linear/with-design.ts';
import { type AlphaScore, type CrossValidation, crossValidate } from './cross-validate.ts';
import { sumFoldGrams } from './folds/fold-grams.ts';
import { gatherWideRows } from './folds/wide-rows.ts';
import { type CheckedSolution, checkSolution } from './normal-equations.ts';
import { DEFAULT_FOLDS, penaltyOf, type RidgeOptions } from './options.ts';

export interface RidgeTerm {
  name: string;
  /** In the column's own units. */
  estimate: number;
  /** For one standard deviation of the column: the weight that is penalised. Absent for the intercept. */
  standardized?: number;
}

export interface RidgeFit extends FitStatus {
  rows: number;
  /** The penalty with the best held-out R², with which all the rows were then fitted. */
  alpha: number;
  pca?: number;
  /** In the order given. Empty if the rows have no folds. */
  cv: AlphaScore[];
  train: RegressionScores;
  /** The intercept, then the design's terms. */
  terms: RidgeTerm[];
  /** The largest residual of the normal equations on all rows, over the rows times the target's deviation. */
  optimality?: number;
}

/** Of the kernels' 4 GiB, leaving room for rows. */
const MAX_BYTES = 3 * 2 ** 30;

/** Every rank gets the same result. */
export function fitRidge(
  comm: Communicator,
  data: Design | LocalArrays<DataMatrix>,
  options: RidgeOptions = {},
): Promise<RidgeFit> {
  const { folds = DEFAULT_FOLDS, seed } = options;
  return withDesign(comm, data, { folds, seed }, (design) => fitDesign(comm, design, options));
}

async function fitDesign(comm: Communicator, design: Design, options: RidgeOptions): Promise<RidgeFit> {
  const { onProgress } = options;
  const penalty = penaltyOf(design, options);
  await refuseWeights(comm, design);
  const space = new Workspace();
  try {
    // One pass, and an allreduce of each fold's Gram matrix.
    const data = isWide(design)
      ? await gatherWideRows(comm, space, design)
      : await sumFoldGrams(comm, space, design, onProgress);
    // No pass: the ranks share out the folds, and an allgather collects their errors.
    const choice = await crossValidate(comm, data, penalty, onProgress);
    // One pass, and an allreduce of the normal equations' residual.
    const checked = await checkSolution(comm, design, data, choice.solution, choice.alpha);
    const train = scoresOf({ rows: design.rows, residual: checked.squaredError, total: data.targetSquares });
    return resultOf(design, choice, checked, train, penalty.components);
  } finally {
    space.release();
  }
}

async function refuseWeights(comm: Communicator, design: Design): Promise<void> {
  const hasEither = ofFirstBlock(design, (block) => block.weights !== undefined || block.offset !== undefined);
  if (await comm.allreduce(hasEither ? 1 : 0, 'max')) {
    throw new RankwiseError('usage', 'ridge takes neither weights nor an offset; a Gaussian glm takes both');
  }
}

/** Whether to solve for one unknown per row rather than per term. It refuses a design that neither way can hold. */
function isWide(design: Design): boolean {
  const { rows, folds } = design;
  const terms = design.terms.length;
  const fitsByRows = 16 * rows * terms + 32 * rows ** 2 <= MAX_BYTES;
  const fitsByTerms = (4 * Math.max(1, folds) + 20) * terms ** 2 + folds * 8000 * (terms + 256) <= MAX_BYTES;
  if (fitsByRows && (terms > rows || !fitsByTerms)) return true;
  if (fitsByTerms) return false;
  throw tooManyTerms(design, `with ${rows} rows and ${folds} folds their matrices would pass 3 GiB`);
}

function resultOf(
  design: Design,
  { cv, alpha, warnings }: CrossValidation,
  { solution, optimality, converged, steps }: CheckedSolution,
  train: RegressionScores,
  pca?: number,
): RidgeFit {
  const { targetMean, means, weights, deviations } = solution;
  const intercept = weights.reduce((rest, weight, term) => rest - weight * means[term], targetMean);
  if (!converged) {
    const fault = `the normal equations hold only to ${optimality.toExponential(1)}, as some terms are nearly dependent`;
    warnings.push(`not converged: ${fault}; give a larger ${option('alpha')}`);
  }
  const constant = design.terms.filter((_, term) => deviations[term] === 0);
  if (constant.length > 0)
    warnings.push(`constant in the fitted rows, at least to 13 digits, and so given weight 0: ${listNames(constant)}`);
  if (train.r2 === null) warnings.push('the target has the same value in every row, so there is no R²');
  else if (cv.length > 2 && cv.every((score) => score.alpha <= alpha)) {
    warnings.push(`the best α is the largest that was tried, ${alpha}; a larger ${option('alpha')} may do better`);
  }
  const terms = design.terms.map((name, term) => ({
    name,
    estimate: weights[term] + 0, // turns −0 into 0
    standardized: weights[term] * deviations[term] + 0,
  }));
  return {
    rows: design.rows,
    alpha,
    ...(pca === undefined ? {} : { pca }),
    cv,
    train,
    terms: [{ name: INTERCEPT, estimate: intercept }, ...terms],
    converged,
    optimality,
    iterations: 1 + steps,
    warnings,
  };
}
