export type { PcaSolver } from '../algorithms/pca/choose-solver.ts';
export type { PcaData } from '../algorithms/pca/data.ts';
export { fitPca, type PcaFit } from '../algorithms/pca/fit.ts';
export type { PcaModel } from '../algorithms/pca/model.ts';
export { pcaScores } from '../algorithms/pca/predict.ts';
export type { PcaOptions } from '../algorithms/pca/set-up.ts';
export type { ErrorEstimate } from '../algorithms/pca/solver.ts';
export {
  type MatrixMarketData,
  type MatrixMarketOptions,
  readMatrixMarket,
} from '../data/formats/matrix-market/read-matrix-market.ts';
export type { SparseBlocks } from '../linalg/sparse/sparse-blocks.ts';
export { type SparseRows, sparseRowsFrom } from '../linalg/sparse/sparse-rows.ts';
