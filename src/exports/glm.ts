export type { Family, LikelihoodTotals } from '../algorithms/glm/families/family.ts';
export type { FamilyName } from '../algorithms/glm/families/table.ts';
export { fitGlm } from '../algorithms/glm/fit.ts';
export type { AbsorbedFactor, GlmFit, GlmTermTest } from '../algorithms/glm/inference/result.ts';
export type { GlmTerm } from '../algorithms/glm/inference/terms.ts';
export type { Link } from '../algorithms/glm/links/link.ts';
export type { LinkName } from '../algorithms/glm/links/table.ts';
export type { GlmOptions, RobustKind } from '../algorithms/glm/options.ts';
export { type GlmModel, predictGlm } from '../algorithms/glm/predict.ts';
export { type GlmScores, type MultinomialScores, scoreGlm } from '../algorithms/glm/score.ts';
export type { GlmIteration } from '../algorithms/glm/solver/checkpoint.ts';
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
export type { GlmModelOptions } from '../models/glm/options.ts';
