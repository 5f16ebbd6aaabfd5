// `rankwise predict` for glm and ridge: the saved pipeline, then one number for each input row.
import type { BlockPredictor } from '../algorithms/linear/errors-of-fit.ts';
import { RankwiseError } from '../errors.ts';
import type { DesignLayout } from '../features/design.ts';
import { checkPipeline, layoutOf, type Pipeline, pipelineOfColumns } from '../features/pipeline.ts';
import type { PredictContext } from './method.ts';
import { predictTable } from './predict-table.ts';

/** What both models save: the intercept's estimate, then one for each term that the pipeline makes. */
export interface SavedRegression<Estimate> {
  pipeline: Pipeline;
  terms: { name: string; estimate: Estimate }[];
}

/** With no pipeline, as for a fit to arrays, each term is a column of numbers. */
export function savedRegression<Estimate>(
  given: Pipeline | undefined,
  terms: readonly { name: string; estimate: Estimate }[],
): SavedRegression<Estimate> {
  const pipeline = given ?? pipelineOfColumns(terms.slice(1).map(({ name }) => name));
  return { pipeline, terms: terms.map(({ name, estimate }) => ({ name, estimate })) };
}

export function damagedModel(): RankwiseError {
  return new RankwiseError('input', "the model's estimates are damaged; fit the model again");
}

export async function printPredictions(
  context: PredictContext,
  { pipeline, terms }: SavedRegression<number | null>,
  predictorFor: (layout: DesignLayout) => BlockPredictor,
): Promise<string[]> {
  checkPipeline(pipeline);
  const layout = layoutOf(pipeline);
  const isWhole = Array.isArray(terms) && terms.length === 1 + layout.terms.length;
  if (!isWhole || !terms.every((term) => term?.estimate === null || Number.isFinite(term?.estimate)))
    throw damagedModel();
  const predict = predictorFor(layout);
  return predictTable(context, pipeline, function* (design) {
    for (const block of design.blocks()) {
      const values = predict(block);
      yield { block, cell: (row) => values[row] };
    }
  });
}
