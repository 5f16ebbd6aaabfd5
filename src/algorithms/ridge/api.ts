export type { RegressionScores } from '../linear/errors-of-fit.ts';
export type { AlphaScore } from './cross-validate.ts';
export { fitRidge, type RidgeFit, type RidgeOptions, type RidgeTerm } from './fit-ridge.ts';
export { predictRidge, type RidgeModel, scoreRidge } from './predict-ridge.ts';
