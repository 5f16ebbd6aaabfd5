export type { AlphaScore } from '../algorithms/ridge/cross-validate.ts';
export { fitRidge, type RidgeFit, type RidgeOptions, type RidgeTerm } from '../algorithms/ridge/fit.ts';
export { predictRidge, type RidgeModel, scoreRidge } from '../algorithms/ridge/predict.ts';
export type { RidgeModelOptions } from '../models/ridge/options.ts';
