// The stored model of a GLM, and its predictions.

import { FAMILIES } from '../../algorithms/glm/families/table.ts';
import type { GlmFit } from '../../algorithms/glm/inference/result.ts';
import { checkIntervals, intervalPredictor } from '../../algorithms/glm/intervals.ts';
import { LINKS } from '../../algorithms/glm/links/table.ts';
import { type GlmModel, glmPredictor, predictGlm, termsByPredictor } from '../../algorithms/glm/predict.ts';
import { collectRows } from '../../algorithms/linear/linear-predictor.ts';
import { refuse } from '../../errors.ts';
import type { DesignBlock, DesignLayout } from '../../features/design.ts';
import { columnBlocks, type DataMatrix, isDesign, matrixLayout, matrixShape } from '../../features/matrix.ts';
import { checkPipeline, layoutOf, type Pipeline, pipelineOfColumns } from '../../features/pipeline.ts';
import { counted } from '../../wording.ts';
import type { PredictContext, PredictedCells, PredictOptions } from '../method.ts';
import { predictTable } from '../predict-table.ts';
import { damagedModel } from '../regression-predict.ts';
import type { SavedGlm } from './outcome.ts';

export function modelOf(fit: GlmModel & Partial<GlmFit>, pipeline?: Pipeline): SavedGlm {
  const { family, link, intercept, classes, power, theta, effects, covarianceFactor } = fit;
  if (typeof family !== 'string' || typeof link === 'object') {
    refuse('a family or link of your own cannot be saved; use predictGlm with the fit');
  }
  if (effects && !pipeline) refuse("a fit with absorbed factors needs its design's pipeline, which names their levels");
  const { dispersion = null, residualDegreesOfFreedom = 0 } = fit;
  return {
    ...{ family, link, intercept, classes, power, theta },
    pipeline:
      pipeline ??
      pipelineOfColumns(
        termsByPredictor(fit)[0]
          .slice(1)
          .map(({ name }) => name),
      ),
    terms: fit.terms.map(({ name, estimate }) => ({ name, estimate })),
    effects,
    uncertainty: covarianceFactor && { covarianceFactor, dispersion, residualDegreesOfFreedom },
  };
}

/** Refuses a model whose parts do not fit together, and gives the layout of its terms. */
function checkModel(model: SavedGlm): DesignLayout {
  const { family, link, pipeline, terms, classes, intercept, effects = [], uncertainty } = model;
  checkPipeline(pipeline);
  const layout = layoutOf(pipeline);
  const predictors = classes ? classes.length - 1 : 1;
  const factors = pipeline.absorbed ?? [];
  const isWhole =
    Object.hasOwn(FAMILIES, family) &&
    (link === undefined || Object.hasOwn(LINKS, link as string)) &&
    Array.isArray(terms) &&
    terms.length === predictors * (layout.terms.length + (intercept === false ? 0 : 1)) &&
    terms.every((term) => term?.estimate === null || Number.isFinite(term?.estimate)) &&
    effects.length === factors.length &&
    effects.every((each, k) => each?.length === factors[k].levels.length) &&
    (!uncertainty || uncertainty.covarianceFactor?.length === (1 + layout.terms.length) ** 2);
  if (!isWhole) throw damagedModel();
  return layout;
}

/** With several classes, the first two are the likeliest class's probability and its label. */
export function predictionColumns(model: SavedGlm, options: PredictOptions): string[] {
  checkModel(model);
  if (options.interval) checkIntervals(model, model.uncertainty, options);
  if (model.classes) return ['probability', 'class', ...model.classes.map((label) => `probability(${label})`)];
  const first = FAMILIES[model.family].targetKind === 'class' ? 'probability' : 'prediction';
  return options.interval ? [first, 'low', 'high'] : [first];
}

function cellsOf({ classes }: SavedGlm, means: Float64Array, ends: Float64Array[] = []): PredictedCells['cell'] {
  const columns = [means, ...ends];
  if (!classes) return (row, column) => (Number.isNaN(columns[column][row]) ? null : columns[column][row]);
  return (row, column) => {
    const first = row * classes.length;
    if (Number.isNaN(means[first])) return null;
    if (column >= 2) return means[first + column - 2];
    let likeliest = 0;
    for (let k = 1; k < classes.length; k++) if (means[first + k] > means[first + likeliest]) likeliest = k;
    return column === 0 ? means[first + likeliest] : classes[likeliest];
  };
}

function intervalsOf(model: SavedGlm, options: PredictOptions): ReturnType<typeof intervalPredictor> | undefined {
  return options.interval && intervalPredictor(model, checkIntervals(model, model.uncertainty, options), options);
}

export async function predict(context: PredictContext, model: SavedGlm): Promise<string[]> {
  const layout = checkModel(model);
  const [meansOf, endsOf] = [glmPredictor(model, layout), await intervalsOf(model, context.options)];
  let empty = 0;
  const warnings = await predictTable(context, model.pipeline, function* (design) {
    for (const block of design.blocks()) {
      const means = meansOf(block);
      for (let row = 0; !model.classes && row < block.rows; row++)
        if (Number.isNaN(means[row]) && !block.incomplete?.[row]) empty++;
      yield { block, cell: cellsOf(model, means, endsOf?.(layout, block)) };
    }
  });
  empty = await context.comm.allreduce(empty, 'sum');
  const cause = model.effects
    ? 'the fit left out their absorbed level, which has no finite effect'
    : 'their linear predictor gives no valid mean';
  return empty > 0 ? [...warnings, `no prediction for ${counted(empty, 'row')}: ${cause}`] : warnings;
}

export async function predictMatrix(
  { options }: Pick<PredictContext, 'options'>,
  model: SavedGlm,
  x: DataMatrix,
): Promise<PredictedCells> {
  const means = predictGlm(model, isDesign(x) ? x : { x });
  const [endsOf, layout, { rows }] = [await intervalsOf(model, options), matrixLayout(x), matrixShape(x)];
  const source = { localRows: rows, blocks: (): Iterable<DesignBlock> => columnBlocks(x, { keepMissing: true }) };
  const ends = endsOf && [0, 1].map((end) => collectRows(source, (block) => endsOf(layout, block)[end]));
  return { rowCount: rows, cell: cellsOf(model, means, ends) };
}
