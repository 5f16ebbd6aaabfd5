// The table of glm's kernels. Rows go two at a time, so with an odd count one more number is stored, which sums
// leave out.
//
// Any link works with any family, in stages: the link's kernel turns the linear predictor into the mean and its
// derivative, the family's kernel adds the variance and the deviance, and `combine` makes the working weights and
// scores. A kernel named FAMILY_LINK does all three at once for a common pair. Long formulas are split over short
// loops, so that the processor can overlap successive iterations.
export { binomial, binomial_logit } from './families/binomial';
export { gamma } from './families/gamma';
export { gaussian, gaussian_identity } from './families/gaussian';
export { inverseGaussian } from './families/inverse-gaussian';
export { multinomial } from './families/multinomial';
export { negativeBinomial, negativeBinomialShape } from './families/negative-binomial';
export { poisson, poisson_log } from './families/poisson';
export { tweedie } from './families/tweedie';
export { addProducts, countOnes, multiply, pearson } from './inline/columns';
export { scaledTail } from './inline/normal';
export { combine } from './inline/stages';
export { cloglog } from './links/cloglog';
export { log } from './links/log';
export { logit } from './links/logit';
export { identity, inverse, inverseSquare, sqrt } from './links/power';
export { probit } from './links/probit';
