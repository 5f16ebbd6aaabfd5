// A model's scores for a rank's rows.
import { type DataMatrix, isDesign, toSparseBlocks } from '../../../features/matrix.ts';
import { gather, positionsIn, withScratch } from '../../../linalg/dense/vectors.ts';
import { multiplyBlocks } from '../../../linalg/sparse/sparse-blocks.ts';
import { blockPredictor, collectRows } from '../../linear/linear-predictor.ts';
import type { CentredMatrix } from '../matrix/centred-matrix.ts';
import type { PreparedData } from './data.ts';
import type { LinearModel } from './problem.ts';

/** The same model for the centred matrix's columns. */
export function centredModel({ columns, shifts }: CentredMatrix, model: LinearModel): LinearModel {
  const positions = positionsIn(model.columns, columns);
  const shift = model.weights.reduce((total, weight, at) => total + weight * shifts[positions[at]], 0);
  return { intercept: model.intercept + shift, columns: positions, weights: model.weights };
}

/** The opposite of `centredModel`. */
export function uncentredModel({ columns, shifts }: CentredMatrix, model: LinearModel): LinearModel {
  const shift = model.weights.reduce((total, weight, at) => total + weight * shifts[model.columns[at]], 0);
  return {
    intercept: model.intercept - shift,
    columns: Int32Array.from(gather(columns, model.columns)),
    weights: model.weights,
  };
}

/** offset + x·w + b for each model. */
export function preparedScores({ x, offset }: PreparedData, models: readonly LinearModel[]): Float64Array[] {
  const { matrix } = x;
  return withScratch((space) => {
    const weights = models.map(() => space.allocate(Float64Array, matrix.columns));
    const scores = models.map((given, v) => {
      const model = centredModel(x, given);
      for (let at = 0; at < model.columns.length; at++) weights[v][model.columns[at]] = model.weights[at];
      const own = space.allocate(Float64Array, matrix.rows);
      if (offset) own.set(offset.map((value) => value + model.intercept));
      return offset ? own : own.fill(model.intercept);
    });
    matrix.pass({ weights, scores });
    return scores.map((own) => own.slice());
  });
}

/** Likewise for any matrix. A design has its own offsets. Columns that the matrix lacks are left out. */
export function matrixScores(
  x: DataMatrix,
  { intercept, columns, weights }: LinearModel,
  offset?: ArrayLike<number>,
): Float64Array {
  if (isDesign(x)) {
    const coefficients = new Float64Array(1 + x.terms.length).fill(intercept, 0, 1);
    for (let at = 0; at < columns.length; at++) coefficients[1 + columns[at]] = weights[at];
    return collectRows(x, (block) => blockPredictor(x, block, coefficients));
  }
  const scores = multiplyBlocks(toSparseBlocks(x), columns, weights, intercept);
  return offset ? scores.map((score, row) => score + offset[row]) : scores;
}
