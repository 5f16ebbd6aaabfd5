// The settings, the result and the stored model of ridge.
import type { FittedSample, RegressionScores } from '../../algorithms/linear/errors-of-fit.ts';
import type { RidgeFit } from '../../algorithms/ridge/fit.ts';
import type { FitOutcome } from '../method.ts';
import type { SavedRegression } from '../regression-predict.ts';
import type { TableColumnOptions } from '../table-options.ts';

export interface RidgeSettings {
  table: TableColumnOptions;
  target: string;
  alpha?: number[];
  folds?: number;
  pca?: number;
}

export interface RidgeResult extends RidgeFit {
  /** Rows left out for lack of a target, and of another value. */
  dropped: { target: number; missing: number };
  test?: RegressionScores;
}

export type RidgeOutcome = FitOutcome<RidgeResult, SavedRegression<number>, { residuals?: FittedSample }>;
