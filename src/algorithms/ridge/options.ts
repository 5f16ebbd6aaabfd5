import { RankwiseError } from '../../errors.ts';
import { checkPlainTerms, type Design } from '../../features/design.ts';
import { option } from '../../option-names.ts';
import type { FitControls } from '../fit-controls.ts';
import { checkDesign } from '../linear/check-design.ts';
import type { Penalty } from './solvers/penalised-solve.ts';

/** The fit is direct, so of the controls it uses only `seed` and `onProgress`. */
export interface RidgeOptions extends FitControls {
  /** The penalties to choose from, each 0 or more. By default the powers of ten from 0.01 to 10,000. */
  alpha?: number | readonly number[];
  /** Fit on this many principal components of the standardised columns. */
  pca?: number;
  /** The folds to divide arrays into, by the seed: 5 by default, or 0 for none. A design has its own. */
  folds?: number;
}

export const DEFAULT_FOLDS = 5;
const DEFAULT_ALPHAS = [0.01, 0.1, 1, 10, 100, 1000, 10_000];

/** The penalties and the components to fit with, if they suit the design. */
export function penaltyOf(design: Design, { alpha = DEFAULT_ALPHAS, pca }: RidgeOptions): Penalty {
  checkDesign(design);
  checkPlainTerms(design, 'ridge');
  const alphas = [alpha].flat();
  if (alphas.length === 0 || !alphas.every((each) => Number.isFinite(each) && each >= 0)) {
    throw new RankwiseError('usage', `${option('alpha')} is [${alphas}]; give one or more numbers, each 0 or more`);
  }
  const { length } = design.terms;
  if (length === 0)
    throw new RankwiseError('input', `there are no features to fit; name some with ${option('features')}`);
  if (pca !== undefined && !(Number.isInteger(pca) && pca >= 1 && pca <= length)) {
    const fault = `${option('pca')} is ${pca}, but there are ${length} terms`;
    throw new RankwiseError('usage', `${fault}; give a number from 1 to ${length}`);
  }
  return { alphas, components: pca };
}
