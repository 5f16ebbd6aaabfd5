export type { FamilyName } from '../../linalg/families.ts';
export { fitGlm, type GlmFit, type GlmOptions } from './fit-glm.ts';
export type { GlmTerm } from './inference.ts';
export { type GlmModel, type GlmScores, predictGlm, scoreGlm } from './predict-glm.ts';
