export {
  type MatrixMarketData,
  type MatrixMarketOptions,
  readMatrixMarket,
} from '../../data/matrix-market/read-matrix-market.ts';
export type { PcaSolver } from './choose-solver.ts';
export type { PcaData } from './data.ts';
export { fitPca, type PcaFit } from './fit.ts';
export type { PcaModel } from './model.ts';
export { pcaScores } from './scores.ts';
export type { PcaOptions } from './set-up.ts';
export type { ErrorEstimate } from './solver.ts';
