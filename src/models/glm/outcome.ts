import type { FamilyName } from '../../algorithms/glm/families/table.ts';
import type { GlmFit } from '../../algorithms/glm/inference/result.ts';
import type { Uncertainty } from '../../algorithms/glm/intervals.ts';
import type { LinkName } from '../../algorithms/glm/links/table.ts';
import type { GlmInferenceOptions } from '../../algorithms/glm/options.ts';
import type { GlmModel } from '../../algorithms/glm/predict.ts';
import type { GlmScores } from '../../algorithms/glm/score.ts';
import type { FittedSample } from '../../algorithms/linear/errors-of-fit.ts';
import type { ClassifierScores } from '../../algorithms/metrics/classifier.ts';
import type { Pipeline } from '../../features/pipeline.ts';
import type { FitOutcome } from '../method.ts';
import type { TableColumnOptions } from '../table-options.ts';
import type { WithoutCurves } from '../without-curves.ts';

export interface GlmSettings {
  table: TableColumnOptions;
  target: string;
  weights?: string;
  offset?: string;
  cluster?: string[];
  fit: GlmInferenceOptions & { family: FamilyName; link?: LinkName };
}

export interface GlmResult extends Omit<GlmFit, 'covariance' | 'covarianceFactor' | 'effects'> {
  /** Rows left out for lack of a target, and of another value. */
  dropped: { target: number; missing: number };
  test?: WithoutCurves<GlmScores>;
}

/** From the held-out rows if there are any, and else from the fitted ones. */
export interface GlmDrawings {
  classifier?: ClassifierScores;
  classCounts?: number[][];
  residuals?: FittedSample;
}

interface GlmDetails extends GlmDrawings {
  /** For each term that is a number, by name, its standard deviation. */
  deviations?: Map<string, number>;
  /** Row by row. */
  covariance?: Float64Array;
  /** The level of each categorical column that the others are compared with. */
  references: string[];
  /** The target's values that stand for 0, 1 and so on. */
  classes?: readonly (string | number)[];
  /** The offset, as it was written. */
  offset?: string;
}

/** Version 1 has only `family`, `pipeline` and `terms`, which mean the same in version 2. */
export interface SavedGlm extends GlmModel {
  pipeline: Pipeline;
  uncertainty?: Uncertainty;
}

export type GlmOutcome = FitOutcome<GlmResult, SavedGlm, GlmDetails>;
