// A fitted model on other rows.
import type { Communicator } from '../../communicator.ts';
import type { Design, DesignLayout } from '../../features/design.ts';
import type { LocalArrays } from '../../features/from-arrays.ts';
import { checkSameTerms } from '../linear/check-design.ts';
import { type BlockPredictor, type RegressionScores, scoreRegression, targetOf } from '../linear/errors-of-fit.ts';
import { blockPredictor, collectRows } from '../linear/linear-predictor.ts';
import { arrayPredictor, namedAs, withDesign } from '../linear/with-design.ts';
import { type ClassifierScores, type ScoredRows, scoreBatches } from '../metrics/classifier.ts';
import { accumulate } from './accumulate.ts';
import { FAMILIES } from './family.ts';
import type { FamilyName } from './family-kernel.ts';
import { devianceOffset } from './likelihood.ts';
import { checkRange, surveyTarget } from './target-survey.ts';

/** The part of a fit that predicts. It is plain JSON. */
export interface GlmModel {
  family: FamilyName;
  terms: readonly { name: string; estimate: number | null }[];
}

/** A target of 0 and 1 under the binomial family is scored as a class, and any other as a number. */
export type GlmScores = { deviance: number } & (ClassifierScores | RegressionScores);

/** As in R, a term that has no estimate counts as 0. */
function coefficientsOf(model: GlmModel, layout?: DesignLayout): Float64Array {
  if (layout) checkSameTerms(model, layout);
  return Float64Array.from(model.terms, (term) => term.estimate ?? 0);
}

export function glmPredictor(model: GlmModel, layout: DesignLayout): BlockPredictor {
  const coefficients = coefficientsOf(model, layout);
  const { mean } = FAMILIES[model.family];
  return (block) => blockPredictor(layout, block, coefficients).map((eta) => mean(eta));
}

/** The fitted mean or probability of each of this rank's rows. */
export function predictGlm(model: GlmModel, data: Design | LocalArrays): Float64Array {
  if ('blocks' in data) return collectRows(data, glmPredictor(model, data));
  return arrayPredictor(coefficientsOf(model), data).map((eta) => FAMILIES[model.family].mean(eta));
}

/** Scores a model on the rows of all ranks. Of its figures, only the deviance heeds their weights. */
export function scoreGlm(comm: Communicator, model: GlmModel, data: Design | LocalArrays): Promise<GlmScores> {
  return withDesign(comm, namedAs(model, data), {}, (design) => scoreDesign(comm, model, design));
}

async function scoreDesign(comm: Communicator, model: GlmModel, design: Design): Promise<GlmScores> {
  const problem = { design, family: model.family };
  const survey = await surveyTarget(comm, design, model.family);
  checkRange(survey, model.family, 'the target of the rows to score');
  const sums = accumulate(problem, coefficientsOf(model, design));
  const deviance = (await comm.allreduce(sums[sums.length - 1], 'sum')) + devianceOffset(problem, survey);

  if (model.family === 'binomial' && survey.saturated === 0) {
    const batches = scoredBlocks(design, glmPredictor(model, design));
    return { ...(await scoreBatches(comm, { rows: design.localRows, batches })), deviance };
  }
  return { ...(await scoreRegression(comm, design, glmPredictor(model, design))), deviance };
}

function* scoredBlocks(design: Design, predict: BlockPredictor): Iterable<ScoredRows> {
  for (const block of design.blocks()) yield { scores: predict(block), labels: targetOf(block) };
}
