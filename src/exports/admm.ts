export type { HeldOutLoss } from '../algorithms/admm/cross-validation.ts';
export type { AdmmData, AdmmMatrix } from '../algorithms/admm/data.ts';
export { type AdmmFit, type AdmmPathStep, fitAdmm } from '../algorithms/admm/fit.ts';
export type { Loss, LossName } from '../algorithms/admm/loss.ts';
export type { AdmmOptions, ClassWeight } from '../algorithms/admm/options.ts';
export { type AdmmModel, type AdmmPredictions, predictAdmm } from '../algorithms/admm/predict.ts';
export type { LinearModel } from '../algorithms/admm/problem.ts';
export { type AdmmScores, type ClassScores, type MulticlassScores, scoreAdmm } from '../algorithms/admm/score.ts';
export type { AdmmRound } from '../algorithms/admm/solver.ts';
