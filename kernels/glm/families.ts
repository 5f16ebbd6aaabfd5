// The table of glm's kernels, each named FAMILY_LINK. From the linear predictor, the target and the prior weight of
// `count` rows, each stores the working weight and the score, and returns the deviance.
// Rows go two at a time, so with an odd count one more number is stored, which the deviance leaves out.
// Long formulas are split over short loops, so that the processor can overlap successive iterations.
export { binomial_logit } from './families/binomial';
export { addProducts, countOnes } from './families/columns';
export { gaussian_identity } from './families/gaussian';
export { poisson_log } from './families/poisson';
