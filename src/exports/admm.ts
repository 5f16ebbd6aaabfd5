export type { HeldOutLoss } from '../algorithms/admm/path/cross-validation.ts';
export type { AdmmData, AdmmMatrix } from '../algorithms/admm/problem/data.ts';
export { type AdmmFit, type AdmmPathStep, fitAdmm } from '../algorithms/admm/fit.ts';
export type { Loss, LossName } from '../algorithms/admm/losses/loss.ts';
export type { AdmmOptions, ClassWeight } from '../algorithms/admm/options.ts';
export { type AdmmModel, type AdmmPredictions, predictAdmm } from '../algorithms/admm/predict.ts';
export type { LinearModel } from '../algorithms/admm/problem/problem.ts';
export { type AdmmScores, type ClassScores, type MulticlassScores, scoreAdmm } from '../algorithms/admm/score.ts';
export type { AdmmRound } from '../algorithms/admm/solvers/solver.ts';
