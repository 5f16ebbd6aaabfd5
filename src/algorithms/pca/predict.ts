import { block, copyMatrix, type Matrix, matrixOf } from '../../linalg/dense/matrix.ts';
import { openRows, type PcaData } from './data.ts';
import { type PcaModel, scoreTiles } from './model.ts';

/** The scores of this rank's rows: a row for each, and a column for each component. No message is sent. */
export function pcaScores(model: PcaModel, data: PcaData): Matrix {
  const count = model.explainedVariance.length;
  const source = openRows(data);
  try {
    const all = matrixOf(new Float64Array(source.localRows * count), source.localRows, count);
    if (source.localRows === 0) return all;
    let row = 0;
    for (const { tile, scores } of scoreTiles(model, source)) {
      copyMatrix(block(all, row, 0, tile.rows, count), scores);
      row += tile.rows;
    }
    return all;
  } finally {
    source.release();
  }
}
