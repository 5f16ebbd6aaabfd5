export { type LibsvmColumns, type LibsvmData, type LibsvmOptions, readLibsvm } from '../../data/libsvm/read-libsvm.ts';
export type { SparseBlocks } from '../../linalg/sparse-blocks.ts';
export {
  type ClassifierScores,
  type Confusion,
  type PrecisionRecall,
  type ScoredRows,
  type ScoringOptions,
  scoreClassifier,
} from '../metrics/classifier.ts';
export type { ClassifierCurves } from '../metrics/curves.ts';
export type { AdmmData, AdmmMatrix } from './admm-data.ts';
export type { HeldOutLoss } from './cross-validation.ts';
export { type AdmmFit, type AdmmPathStep, fitAdmm } from './fit-admm.ts';
export type { Loss, LossName } from './loss.ts';
export type { AdmmOptions, ClassWeight } from './options.ts';
export { type AdmmModel, type AdmmPredictions, predictAdmm } from './predict-admm.ts';
export type { LinearModel } from './problem.ts';
export { type AdmmScores, type ClassScores, type MulticlassScores, scoreAdmm } from './score-admm.ts';
export type { AdmmRound } from './solver.ts';
