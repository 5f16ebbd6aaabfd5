// How well a fitted model predicts rows whose target is known.
import type { Communicator } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import type { Design } from '../../features/design.ts';
import { mapBlocks, pickRows } from '../linear/design-views.ts';
import { type BlockPredictor, type RegressionScores, scoreRegression, targetOf } from '../linear/errors-of-fit.ts';
import { namedAs, type RegressionData, withDesign } from '../linear/with-design.ts';
import { type ClassifierScores, ratio, type ScoredRows, scoreBatches } from '../metrics/classifier.ts';
import { classRows } from './equations/multinomial.ts';
import { devianceAt } from './equations/single-response.ts';
import { familyAndLinkOf } from './options.ts';
import { type AnyModel, addEffects, coefficientsOf, glmPredictor, termsByPredictor } from './predict.ts';
import { checkRange, targetStatistics } from './preparation/target-statistics.ts';

/** The scores of a model of several classes. Its `r2` and `rmse` are null. */
export interface MultinomialScores extends RegressionScores {
  /** The share of the rows whose class is the likeliest. */
  accuracy: number | null;
  logLoss: number | null;
  /** For each class that was observed, how often each was the likeliest. */
  classCounts: number[][];
}

/** A target of 0 and 1 under a binomial family is scored as a class, and any other single response as a number. */
export type GlmScores = { deviance: number } & (ClassifierScores | RegressionScores | MultinomialScores);

/** The same predictions from a model with no effects: they are in the offset, and rows that lack one are left out. */
export function withEffectsAsOffset<Model extends AnyModel>(model: Model, design: Design): [Model, Design] {
  if (!model.effects) return [model, design];
  const folded = mapBlocks(design, (block, space) => {
    const offset = addEffects(
      block.offset ? space.copy(block.offset) : space.allocate(Float64Array, block.rows),
      model,
      block.absorbed,
    );
    return pickRows(space, { ...block, offset, absorbed: undefined }, (row) => !Number.isNaN(offset[row]));
  });
  return [
    { ...model, effects: undefined },
    { ...folded, absorbed: undefined },
  ];
}

/**
 * Collective: scores a model on the rows of all ranks, but for those with an absorbed level that has no effect. Of its
 * figures, only the deviance heeds their weights.
 */
export function scoreGlm(comm: Communicator, model: AnyModel, data: RegressionData): Promise<GlmScores> {
  const named = namedAs({ terms: termsByPredictor(model)[0] }, data);
  return withDesign(comm, named, {}, (design) => scoreDesign(comm, ...withEffectsAsOffset(model, design)));
}

async function scoreDesign(comm: Communicator, model: AnyModel, design: Design): Promise<GlmScores> {
  const { family, link } = familyAndLinkOf(model);
  const target = await targetStatistics(comm, design, family);
  checkRange(target, family, 'the target of the rows to score');
  if (model.classes) {
    if (target.largest < model.classes.length) return scoreClasses(comm, model, design);
    throw new RankwiseError('input', `the rows to score have the class ${target.largest}, which the model lacks`);
  }
  const deviance = await devianceAt(comm, { design, family, link, predictors: 1 }, coefficientsOf(model, design)[0]);
  if (family.targetKind === 'class' && target.binary === target.rows) {
    const batches = scoredBlocks(design, glmPredictor(model, design));
    return { ...(await scoreBatches(comm, { rows: design.localRows, batches })), deviance };
  }
  return { ...(await scoreRegression(comm, design, glmPredictor(model, design))), deviance };
}

function* scoredBlocks(design: Design, predict: BlockPredictor): Iterable<ScoredRows> {
  for (const block of design.blocks()) yield { scores: predict(block), labels: targetOf(block) };
}

async function scoreClasses(comm: Communicator, model: AnyModel, design: Design): Promise<GlmScores> {
  const coefficients = coefficientsOf(model, design);
  const classes = 1 + coefficients.length;
  const problem = { ...familyAndLinkOf(model), design, predictors: coefficients.length };
  const counts = new Float64Array(classes * classes);
  const local = [0, 0];
  for (const { block, probabilities, deviance } of classRows(
    problem,
    Float64Array.from(coefficients.flatMap((each) => [...each])),
  )) {
    local[0] += deviance;
    const target = targetOf(block);
    for (let row = 0; row < block.rows; row++) {
      let likeliest = 0;
      for (let k = 1; k < classes; k++) if (probabilities[k][row] > probabilities[likeliest][row]) likeliest = k;
      counts[target[row] * classes + likeliest]++;
      local[1] -= Math.log(Math.max(Number.EPSILON, probabilities[target[row]]?.[row] ?? 1));
    }
  }
  const [deviance, loss, ...all] = await comm.allreduce([...local, ...counts], 'sum');
  const classCounts = Array.from({ length: classes }, (_, k) => all.slice(k * classes, (k + 1) * classes));
  const rows = all.reduce((sum, count) => sum + count, 0);
  const right = classCounts.reduce((sum, each, k) => sum + each[k], 0);
  return {
    rows,
    r2: null,
    rmse: null,
    accuracy: ratio(right, rows),
    logLoss: ratio(loss, rows),
    classCounts,
    deviance,
  };
}
