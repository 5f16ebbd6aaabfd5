import { scoreTiles } from '../../algorithms/pca/model.ts';
import { viewRows } from '../../algorithms/pca/rows/open-rows.ts';
import type { RowSource } from '../../algorithms/pca/rows/row-source.ts';
import { numberRows } from '../../data/files/share.ts';
import { openSources } from '../../data/formats/sources.ts';
import { MemoryBudget } from '../../data/store/block-store.ts';
import type { PredictContext } from '../method.ts';
import { applyOptionsOf } from '../predict-options.ts';
import { readTableToPredict } from '../predict-table.ts';
import type { Hold } from './input.ts';
import { readSparse } from './input.ts';
import type { SavedPca } from './outcome.ts';

interface RowsToScore {
  rows: RowSource;
  warnings: string[];
  /** Marks the rows that the fit would have dropped for a missing cell. */
  isDropped?: Uint8Array;
}

export async function predict(context: PredictContext, model: SavedPca, hold: Hold): Promise<string[]> {
  const { comm, phase, emit, onProgress } = context;
  const { rows, warnings, isDropped } = await phase('reading', () => readRowsToScore(context, model, hold));
  const { firstRow } = await numberRows(comm, rows.localRows);
  await phase('scoring', async () => {
    let done = 0;
    for (const { tile, scores } of scoreTiles(model, rows)) {
      const dropped = isDropped?.subarray(done);
      await emit({
        firstRow: firstRow + done,
        rowCount: tile.rows,
        cell: (row, column) => (dropped?.[row] ? null : scores.get(row, column)),
      });
      done += tile.rows;
      onProgress({ phase: 'scoring', done, total: rows.localRows, counts: 'work' });
    }
  });
  return warnings;
}

async function readRowsToScore(
  context: PredictContext,
  { origin, columns }: SavedPca,
  hold: Hold,
): Promise<RowsToScore> {
  const { comm, files, memory } = context;
  if (origin.kind === 'sparse') {
    const sources = await openSources(comm, files, applyOptionsOf(context).format);
    return hold(await readSparse(comm, sources, new MemoryBudget(memory), { columns, firstIndex: origin.firstIndex }));
  }
  const { design, warnings } = await readTableToPredict(context, origin.pipeline);
  hold(design);
  if (origin.pipeline.missing !== 'drop') return { rows: viewRows(design), warnings };
  const isDropped = new Uint8Array(design.localRows);
  let row = 0;
  for (const { incomplete, rows } of design.blocks()) {
    if (incomplete) isDropped.set(incomplete, row);
    row += rows;
  }
  return { rows: viewRows(design), warnings, isDropped };
}
