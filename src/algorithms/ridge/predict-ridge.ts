// A fitted model on other rows. Standardising and PCA are linear, so they are already in its estimates.
import type { Communicator } from '../../communicator.ts';
import type { Design, DesignLayout } from '../../features/design.ts';
import { checkSameTerms } from '../linear/check-design.ts';
import { type BlockPredictor, type RegressionScores, scoreRegression } from '../linear/errors-of-fit.ts';
import { blockPredictor, collectRows } from '../linear/linear-predictor.ts';

/** The part of a fit that predicts. It is plain JSON. */
export interface RidgeModel {
  terms: readonly { name: string; estimate: number }[];
}

export function ridgePredictor(model: RidgeModel, layout: DesignLayout): BlockPredictor {
  checkSameTerms(model, layout);
  const coefficients = Float64Array.from(model.terms, (term) => term.estimate);
  return (block) => blockPredictor(layout, block, coefficients);
}

/** The prediction for each of this rank's rows. */
export function predictRidge(model: RidgeModel, design: Design): Float64Array {
  return collectRows(design, ridgePredictor(model, design));
}

/** R² and RMSE on the rows of all ranks. */
export function scoreRidge(comm: Communicator, model: RidgeModel, design: Design): Promise<RegressionScores> {
  return scoreRegression(comm, design, ridgePredictor(model, design));
}
