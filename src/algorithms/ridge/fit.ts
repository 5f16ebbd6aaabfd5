// Ridge regression: minimises ‖y − X·w − b‖² + α·‖w‖² on columns standardised by the training rows' means and
// population deviations, with α chosen by cross-validation. The rows are read once.
import type { Communicator } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import type { Design } from '../../features/design.ts';
import type { LocalArrays } from '../../features/from-arrays.ts';
import type { DataMatrix } from '../../features/matrix.ts';
import { Workspace } from '../../linalg/memory/heap.ts';
import { option } from '../../option-names.ts';
import type { FitControls, FitStatus } from '../fit-controls.ts';
import { checkDesign, tooManyTerms } from '../linear/check-design.ts';
import { ofFirstBlock } from '../linear/design-views.ts';
import { type RegressionScores, scoresOf } from '../linear/errors-of-fit.ts';
import { INTERCEPT } from '../linear/linear-predictor.ts';
import { listNames } from '../linear/name-list.ts';
import { withDesign } from '../linear/with-design.ts';
import { type AlphaScore, type CrossValidation, crossValidate } from './cross-validate.ts';
import { sumFoldGrams } from './fold-grams.ts';
import type { FoldedRows } from './folded-rows.ts';
import { gatherWideRows } from './wide-rows.ts';

/** The fit is direct, so of the controls it uses only `seed` and `onProgress`. */
export interface RidgeOptions extends FitControls {
  /** The penalties to choose from, each 0 or more. By default the powers of ten from 0.01 to 10,000. */
  alpha?: number | readonly number[];
  /** Fit on this many principal components of the standardised columns. */
  pca?: number;
  /** The folds to divide arrays into, by the seed: 5 by default, or 0 for none. A design has its own. */
  folds?: number;
}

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
}

export const DEFAULT_FOLDS = 5;
const DEFAULT_ALPHAS = [0.01, 0.1, 1, 10, 100, 1000, 10_000];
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
  const { pca, onProgress } = options;
  const alphas = [options.alpha ?? DEFAULT_ALPHAS].flat();
  checkOptions(design, alphas, pca);
  await refuseWeights(comm, design);
  const space = new Workspace();
  try {
    const data = isWide(design)
      ? await gatherWideRows(comm, design)
      : await sumFoldGrams(comm, space, design, onProgress);
    const folds = [...data.sizes.keys()].filter((fold) => data.sizes[fold] > 0);
    const choice =
      folds.length > 1 ? await crossValidate(comm, data, folds, { alphas, components: pca }, onProgress) : only(alphas);
    return await comm.bcast(comm.rank === 0 ? refit(design, data, choice, pca) : undefined);
  } finally {
    space.release();
  }
}

function checkOptions(design: Design, alphas: number[], pca?: number): void {
  checkDesign(design);
  if (alphas.length === 0 || !alphas.every((alpha) => Number.isFinite(alpha) && alpha >= 0)) {
    throw new RankwiseError('usage', `alpha is [${alphas}]; give one or more numbers, each 0 or more`);
  }
  const { length } = design.terms;
  if (length === 0)
    throw new RankwiseError('input', `there are no features to fit; name some with ${option('features')}`);
  if (pca !== undefined && !(Number.isInteger(pca) && pca >= 1 && pca <= length)) {
    throw new RankwiseError(
      'usage',
      `${option('pca')} is ${pca}, but there are ${length} terms; give a number from 1 to ${length}`,
    );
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

function only(alphas: number[]): CrossValidation {
  if (alphas.length === 1) return { cv: [], alpha: alphas[0], warnings: [] };
  throw new RankwiseError(
    'usage',
    `choosing alpha needs rows in two folds or more; give ${option('folds')}, or just one ${option('alpha')}`,
  );
}

function refit(design: Design, data: FoldedRows, { cv, alpha, warnings }: CrossValidation, pca?: number): RidgeFit {
  const [solution] = data.train({ alphas: [alpha], components: pca });
  const { targetMean, means, weights, deviations } = solution;
  const intercept = weights.reduce((rest, weight, term) => rest - weight * means[term], targetMean);
  const train = scoresOf(data.errors(solution));

  const constant = design.terms.filter((_, term) => deviations[term] === 0);
  if (constant.length > 0) warnings.push(`constant in the fitted rows, and so given weight 0: ${listNames(constant)}`);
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
    converged: true,
    iterations: 1,
    warnings,
  };
}
