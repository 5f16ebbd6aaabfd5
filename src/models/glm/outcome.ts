import type { FamilyName } from '../../algorithms/glm/families/table.ts';
import type { LinkName } from '../../algorithms/glm/links/table.ts';
import type { GlmFit } from '../../algorithms/glm/inference/summary.ts';
import type { FittedSample, RegressionScores } from '../../algorithms/linear/errors-of-fit.ts';
import type { ClassifierScores } from '../../algorithms/metrics/classifier.ts';
import type { FitOutcome } from '../method.ts';
import type { SavedRegression } from '../regression-predict.ts';
import type { TableColumnOptions } from '../table-options.ts';

export interface GlmSettings {
  table: TableColumnOptions;
  target: string;
  family: FamilyName;
  weights?: string;
  offset?: string;
  confidence: number;
}

export interface GlmResult extends Omit<GlmFit, 'covariance'> {
  /** Rows left out for lack of a target, and of another value. */
  dropped: { target: number; missing: number };
  test?: { deviance: number } & (Omit<ClassifierScores, 'curves'> | RegressionScores);
}

/** From the held-out rows if there are any, and else from the fitted ones. */
export interface GlmDrawings {
  classifier?: ClassifierScores;
  residuals?: FittedSample;
}

interface GlmDetails extends GlmDrawings {
  /** For each term after the intercept, its standard deviation, or null if it is a level. */
  deviations?: (number | null)[];
  /** Row by row. */
  covariance?: Float64Array;
  /** The level of each categorical column that the others are compared with. */
  references: string[];
  /** The target's values that stand for 0 and 1. */
  classes?: readonly (string | number)[];
}

export type SavedGlm = SavedRegression<number | null> & { family: FamilyName; link?: LinkName };

export type GlmOutcome = FitOutcome<GlmResult, SavedGlm, GlmDetails>;
