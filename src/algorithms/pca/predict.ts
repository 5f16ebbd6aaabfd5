import type { Matrix } from '../../linalg/dense/matrix.ts';
import { block, copyMatrix, matrixOf } from '../../linalg/dense/matrix.ts';
import type { PcaModel } from './model.ts';
import { scoreTiles } from './model.ts';
import type { PcaData } from './rows/open-rows.ts';
import { viewRows } from './rows/open-rows.ts';
/** The scores of this rank's rows: a row for each, and a column for each component. No message is sent. */
export function pcaScores(model: PcaModel, data: PcaData): Matrix {
  const count = model.explainedVariance.length;
  const source = viewRows(data);
  const all = matrixOf(new Float64Array(source.localRows * count), source.localRows, count);
  if (source.localRows === 0) return all;
  let row = 0;
  for (const { tile, scores } of scoreTiles(model, source)) {
    copyMatrix(block(all, row, 0, tile.rows, count), scores);
    row += tile.rows;
  }
  return all;
}
