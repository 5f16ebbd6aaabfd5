export { fitPca } from '../algorithms/pca/fit.ts';
export type { PcaModel } from '../algorithms/pca/model.ts';
export type { PcaOptions, PcaSolver } from '../algorithms/pca/options.ts';
export { pcaScores } from '../algorithms/pca/predict.ts';
export type { PcaFit } from '../algorithms/pca/result.ts';
export type { PcaData } from '../algorithms/pca/rows/open-rows.ts';
export type { ErrorEstimate } from '../algorithms/pca/solvers/problem.ts';
export {
  type MatrixMarketData,
  type MatrixMarketOptions,
  readMatrixMarket,
} from '../data/formats/matrix-market/read-matrix-market.ts';
export type { SparseBlocks } from '../linalg/sparse/sparse-blocks.ts';
export { type SparseRows, sparseRowsFrom } from '../linalg/sparse/sparse-rows.ts';
export type { PcaModelOptions } from '../models/pca/options.ts';
