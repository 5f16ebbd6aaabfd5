export type { Family, LikelihoodTotals } from '../algorithms/glm/families/family.ts';
export type { FamilyName } from '../algorithms/glm/families/table.ts';
export { fitGlm } from '../algorithms/glm/fit.ts';
export type { GlmTerm } from '../algorithms/glm/inference/terms.ts';
export type { Link } from '../algorithms/glm/links/link.ts';
export type { LinkName } from '../algorithms/glm/links/table.ts';
export type { GlmOptions } from '../algorithms/glm/options.ts';
export { type GlmModel, type GlmScores, predictGlm, scoreGlm } from '../algorithms/glm/predict.ts';
export type { GlmFit } from '../algorithms/glm/inference/summary.ts';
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
