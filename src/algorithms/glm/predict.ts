// A fitted model on other rows.
import { RankwiseError } from '../../errors.ts';
import type { DesignBlock, DesignLayout } from '../../features/design.ts';
import { isDesign } from '../../features/matrix.ts';
import { checkSameTerms } from '../linear/check-design.ts';
import type { BlockPredictor } from '../linear/errors-of-fit.ts';
import { blockPredictor, collectRows, INTERCEPT } from '../linear/linear-predictor.ts';
import { arrayPredictor, type RegressionData } from '../linear/with-design.ts';
import type { Family } from './families/family.ts';
import type { FamilyName } from './families/table.ts';
import type { Link } from './links/link.ts';
import type { LinkName } from './links/table.ts';
import { familyAndLinkOf } from './options.ts';

/** The part of a fit that predicts; `GlmFit` says what each field is. */
export interface GlmModel<F extends FamilyName | Family = FamilyName> {
  family: F;
  link?: LinkName | Link;
  terms: readonly { name: string; estimate: number | null }[];
  intercept?: false;
  classes?: readonly string[];
  power?: number;
  theta?: number;
  effects?: readonly Float64Array[];
}

export type AnyModel = GlmModel<FamilyName | Family>;

/** The terms of each linear predictor, with an intercept of 0 where the model has none. */
export function termsByPredictor({ terms, classes, intercept }: AnyModel): AnyModel['terms'][] {
  const predictors = classes ? classes.length - 1 : 1;
  const width = terms.length / predictors;
  const first = intercept === false ? [{ name: INTERCEPT, estimate: 0 }] : [];
  return Array.from({ length: predictors }, (_, k) => [...first, ...terms.slice(k * width, (k + 1) * width)]);
}

/** For each linear predictor. As in R, a term that has no estimate counts as 0. */
export function coefficientsOf(model: AnyModel, layout?: DesignLayout): Float64Array[] {
  return termsByPredictor(model).map((terms) => {
    if (layout) checkSameTerms({ terms }, layout);
    return Float64Array.from(terms, (term) => term.estimate ?? 0);
  });
}

/** Adds each row's absorbed effects to `eta`. That makes it NaN if one of its levels has none. */
export function addEffects(eta: Float64Array, { effects = [] }: AnyModel, absorbed: Int32Array[] = []): Float64Array {
  if (absorbed.length !== effects.length) {
    const counts = `the model absorbs ${effects.length} factors, but these rows have ${absorbed.length}`;
    throw new RankwiseError('usage', `${counts}; predict for files, or for a design from the model's pipeline`);
  }
  for (const [k, codes] of absorbed.entries()) {
    for (let row = 0; row < eta.length; row++) eta[row] += effects[k][codes[row]] ?? Number.NaN;
  }
  return eta;
}

/** From the linear predictors of some rows to their means, or to their classes' probabilities row by row. */
function meansOf(model: AnyModel, predictors: Float64Array[]): Float64Array {
  const { link } = familyAndLinkOf(model);
  if (!model.classes) return predictors[0].map((eta) => link.inverse(eta));
  const classes = model.classes.length;
  const probabilities = new Float64Array(classes * predictors[0].length);
  for (let row = 0, at = 0; at < probabilities.length; row++, at += classes) {
    let [largest, total] = [0, 0];
    for (const eta of predictors) largest = Math.max(largest, eta[row]);
    for (let k = 0; k < classes; k++) {
      probabilities[at + k] = Math.exp((k === 0 ? 0 : predictors[k - 1][row]) - largest);
      total += probabilities[at + k];
    }
    for (let k = 0; k < classes; k++) probabilities[at + k] /= total;
  }
  return probabilities;
}

export function glmPredictor(model: AnyModel, layout: DesignLayout): BlockPredictor {
  const coefficients = coefficientsOf(model, layout);
  return (block: DesignBlock) =>
    meansOf(
      model,
      coefficients.map((each) => addEffects(blockPredictor(layout, block, each), model, block.absorbed)),
    );
}

/**
 * The fitted mean or probability of each of this rank's rows. It is NaN where an absorbed level has no effect. For the
 * multinomial family, each row has a probability for each of the model's classes.
 */
export function predictGlm(model: AnyModel, data: RegressionData): Float64Array {
  if (isDesign(data)) return collectRows(data, glmPredictor(model, data), model.classes?.length);
  return meansOf(
    model,
    coefficientsOf(model).map((each) => addEffects(arrayPredictor(each, data), model)),
  );
}
