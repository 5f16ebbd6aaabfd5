// `rankwise predict` on tables, for every method whose model holds a pipeline.
import type { AppliedPipeline } from '../features/apply-pipeline.ts';
import type { Design, DesignBlock } from '../features/design.ts';
import type { Pipeline } from '../features/pipeline.ts';
import type { PredictContext, PredictedRows } from './method.ts';
import { applyOptionsOf } from './predict-options.ts';

export interface PredictedBlock extends Pick<PredictedRows, 'cell'> {
  block: DesignBlock;
}

/** Collective: every row of the files, as the fit's columns. */
export async function readTableToPredict(context: PredictContext, pipeline: Pipeline): Promise<AppliedPipeline> {
  const { applyPipeline } = await import('../features/apply-pipeline.ts');
  return applyPipeline(context.comm, pipeline, context.files, applyOptionsOf(context));
}

/**
 * Collective: reads the files, prints what `predict` makes of each block in turn, and resolves to the warnings.
 * A row that lacks a value which the model needs gets empty cells.
 */
export async function predictTable(
  context: PredictContext,
  pipeline: Pipeline,
  predict: (design: Design) => Iterable<PredictedBlock>,
): Promise<string[]> {
  const { comm, phase, emit, onProgress } = context;
  const { design, warnings } = await phase('reading', () => readTableToPredict(context, pipeline));
  try {
    const firstRow = (await comm.exscan(design.localRows, 'sum')) ?? 0;
    await phase('scoring', async () => {
      let done = 0;
      for (const { block, cell } of predict(design)) {
        const { rows, incomplete, kept } = block;
        await emit({
          firstRow: firstRow + done,
          rowCount: rows,
          kept: kept && ((row, column) => design.kept?.[column].levels[kept[column][row]] ?? null),
          cell: incomplete ? (row, column) => (incomplete[row] ? null : cell(row, column)) : cell,
        });
        done += rows;
        onProgress({ phase: 'scoring', done, total: design.localRows, counts: 'work' });
      }
    });
    return warnings;
  } finally {
    design.release();
  }
}
