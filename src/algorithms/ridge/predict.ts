// A fitted model on other rows. Standardising and PCA are linear, so they are already in its estimates.
import type { Communicator } from '../../communicator.ts';
import type { Design, DesignLayout } from '../../features/design.ts';
import type { LocalArrays } from '../../features/from-arrays.ts';
import { type DataMatrix, isDesign } from '../../features/matrix.ts';
import { checkSameTerms } from '../linear/check-design.ts';
import { type BlockPredictor, type RegressionScores, scoreRegression } from '../linear/errors-of-fit.ts';
import { blockPredictor, collectRows } from '../linear/linear-predictor.ts';
import { arrayPredictor, namedAs, withDesign } from '../linear/with-design.ts';

/** The part of a fit that predicts. It is plain JSON. */
export interface RidgeModel {
  terms: readonly { name: string; estimate: number }[];
}

function coefficientsOf(model: RidgeModel): Float64Array {
  return Float64Array.from(model.terms, (term) => term.estimate);
}

export function ridgePredictor(model: RidgeModel, layout: DesignLayout): BlockPredictor {
  checkSameTerms(model, layout);
  const coefficients = coefficientsOf(model);
  return (block) => blockPredictor(layout, block, coefficients);
}

/** The prediction for each of this rank's rows. */
export function predictRidge(model: RidgeModel, data: Design | LocalArrays<DataMatrix>): Float64Array {
  return isDesign(data) ? collectRows(data, ridgePredictor(model, data)) : arrayPredictor(coefficientsOf(model), data);
}

/** R² and RMSE on the rows of all ranks. */
export function scoreRidge(
  comm: Communicator,
  model: RidgeModel,
  data: Design | LocalArrays<DataMatrix>,
): Promise<RegressionScores> {
  return withDesign(comm, namedAs(model, data), {}, (design) =>
    scoreRegression(comm, design, ridgePredictor(model, design)),
  );
}
