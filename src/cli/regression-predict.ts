// `rankwise predict` for glm and ridge: the saved pipeline, then one number for each input row.
import type { BlockPredictor } from '../algorithms/linear/errors-of-fit.ts';
import { RankwiseError } from '../errors.ts';
import { applyPipeline } from '../features/apply-pipeline.ts';
import type { DesignLayout } from '../features/design.ts';
import { checkPipeline, layoutOf, type Pipeline } from '../features/pipeline.ts';
import type { PredictContext } from './fit-command.ts';
import { applyOptionsOf } from './predict-options.ts';

/** What both models save: the intercept's estimate, then one for each term that the pipeline makes. */
export interface SavedRegression<Estimate> {
  pipeline: Pipeline;
  terms: { name: string; estimate: Estimate }[];
}

export function damagedModel(): RankwiseError {
  return new RankwiseError('input', "the model's estimates are damaged; fit the model again");
}

/** A row that lacks a value which the model needs gets an empty cell. */
export async function printPredictions(
  { comm, files, flags, memory, phase, print }: PredictContext,
  { pipeline, terms }: SavedRegression<number | null>,
  predictorFor: (layout: DesignLayout) => BlockPredictor,
): Promise<string[]> {
  checkPipeline(pipeline);
  const layout = layoutOf(pipeline);
  const isWhole = Array.isArray(terms) && terms.length === 1 + layout.terms.length;
  if (!isWhole || !terms.every((term) => term?.estimate === null || Number.isFinite(term?.estimate)))
    throw damagedModel();
  const predict = predictorFor(layout);

  const options = applyOptionsOf({ flags, memory });
  const { design, warnings } = await phase('reading', () => applyPipeline(comm, pipeline, files, options));
  try {
    let firstRow = (await comm.exscan(design.localRows, 'sum')) ?? 0;
    for (const block of design.blocks()) {
      const values = predict(block).map((value, row) => (block.incomplete?.[row] ? Number.NaN : value));
      await print({ firstRow, rowCount: block.rows, cell: (row) => values[row] });
      firstRow += block.rows;
    }
    return warnings;
  } finally {
    design.release();
  }
}
