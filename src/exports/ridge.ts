export type { AlphaScore } from '../algorithms/ridge/cross-validate.ts';
export { fitRidge, type RidgeFit, type RidgeTerm } from '../algorithms/ridge/fit.ts';
export type { RidgeOptions } from '../algorithms/ridge/options.ts';
export { predictRidge, type RidgeModel, scoreRidge } from '../algorithms/ridge/predict.ts';
export type { RidgeModelOptions } from '../models/ridge/options.ts';
