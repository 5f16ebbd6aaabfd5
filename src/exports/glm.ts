export type { FamilyName } from '../algorithms/glm/family-kernel.ts';
export { fitGlm, type GlmFit, type GlmOptions } from '../algorithms/glm/fit.ts';
export type { GlmTerm } from '../algorithms/glm/inference.ts';
export { type GlmModel, type GlmScores, predictGlm, scoreGlm } from '../algorithms/glm/predict.ts';
export type { RegressionScores } from '../algorithms/linear/errors-of-fit.ts';
export {
  type ClassifierScores,
  type Confusion,
  type PrecisionRecall,
  type ScoredRows,
  type ScoringOptions,
  scoreClassifier,
} from '../algorithms/metrics/classifier.ts';
export type { ClassifierCurves } from '../algorithms/metrics/curves.ts';
