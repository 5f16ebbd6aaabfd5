// A fitted model on other rows.
import type { Communicator } from '../../communicator.ts';
import type { Design, DesignLayout } from '../../features/design.ts';
import { isDesign } from '../../features/matrix.ts';
import { checkSameTerms } from '../linear/check-design.ts';
import { type BlockPredictor, type RegressionScores, scoreRegression, targetOf } from '../linear/errors-of-fit.ts';
import { blockPredictor, collectRows } from '../linear/linear-predictor.ts';
import { arrayPredictor, namedAs, type RegressionData, withDesign } from '../linear/with-design.ts';
import { type ClassifierScores, type ScoredRows, scoreBatches } from '../metrics/classifier.ts';
import type { Family } from './families/family.ts';
import type { FamilyName } from './families/table.ts';
import { devianceAt } from './inference/likelihood.ts';
import type { Link } from './links/link.ts';
import type { LinkName } from './links/table.ts';
import { familyAndLinkOf } from './options.ts';
import { checkRange, targetStatistics } from './preparation/target-statistics.ts';

/** The part of a fit that predicts. With a built-in family and link, it is plain JSON. */
export interface GlmModel<F extends FamilyName | Family = FamilyName> {
  family: F;
  link?: LinkName | Link;
  terms: readonly { name: string; estimate: number | null }[];
}

type AnyModel = GlmModel<FamilyName | Family>;

/** A target of 0 and 1 under the binomial family is scored as a class, and any other as a number. */
export type GlmScores = { deviance: number } & (ClassifierScores | RegressionScores);

/** As in R, a term that has no estimate counts as 0. */
function coefficientsOf(model: AnyModel, layout?: DesignLayout): Float64Array {
  if (layout) checkSameTerms(model, layout);
  return Float64Array.from(model.terms, (term) => term.estimate ?? 0);
}

export function glmPredictor(model: AnyModel, layout: DesignLayout): BlockPredictor {
  const coefficients = coefficientsOf(model, layout);
  const { link } = familyAndLinkOf(model);
  return (block) => blockPredictor(layout, block, coefficients).map((eta) => link.inverse(eta));
}

/** The fitted mean or probability of each of this rank's rows. */
export function predictGlm(model: AnyModel, data: RegressionData): Float64Array {
  if (isDesign(data)) return collectRows(data, glmPredictor(model, data));
  const { link } = familyAndLinkOf(model);
  return arrayPredictor(coefficientsOf(model), data).map((eta) => link.inverse(eta));
}

/** Scores a model on the rows of all ranks. Of its figures, only the deviance heeds their weights. */
export function scoreGlm(comm: Communicator, model: AnyModel, data: RegressionData): Promise<GlmScores> {
  return withDesign(comm, namedAs(model, data), {}, (design) => scoreDesign(comm, model, design));
}

async function scoreDesign(comm: Communicator, model: AnyModel, design: Design): Promise<GlmScores> {
  const { family, link } = familyAndLinkOf(model);
  const target = await targetStatistics(comm, design, family);
  checkRange(target, family, 'the target of the rows to score');
  const deviance = await devianceAt(comm, { design, family, link }, coefficientsOf(model, design));

  if (family.targetKind === 'class' && target.binary === target.rows) {
    const batches = scoredBlocks(design, glmPredictor(model, design));
    return { ...(await scoreBatches(comm, { rows: design.localRows, batches })), deviance };
  }
  return { ...(await scoreRegression(comm, design, glmPredictor(model, design))), deviance };
}

function* scoredBlocks(design: Design, predict: BlockPredictor): Iterable<ScoredRows> {
  for (const block of design.blocks()) yield { scores: predict(block), labels: targetOf(block) };
}
