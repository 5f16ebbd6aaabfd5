import { lanesTotal } from '../../inline/lanes';
import { logPair } from '../../inline/logarithm';
import { boundedExp } from '../inline/stages';

/**
 * `columns` holds a linear predictor for each of `classes` classes, `stride` bytes apart, and gets their
 * probabilities. `scores`, laid out alike, gets w·([y = k] − p_k). Returns the deviance.
 */
export function multinomial(
  columns: usize,
  scores: usize,
  stride: usize,
  classes: i32,
  y: usize,
  prior: usize,
  count: i32,
): f64 {
  const end = stride * classes;
  let sums = f64x2.splat(0);
  for (let i = 0; i < count; i += 2, columns += 16, scores += 16, y += 16, prior += 16) {
    let largest = v128.load(columns);
    for (let at = stride; at < end; at += stride) largest = f64x2.pmax(largest, v128.load(columns + at));
    // The other classes' sum is kept apart, so that 1 − p keeps its digits where p has rounded to 1.
    let others = f64x2.splat(0);
    let own = others;
    let ownPredictor = others;
    for (let k = 0, at: usize = 0; k < classes; k++, at += stride) {
      const isOwn = f64x2.eq(v128.load(y), f64x2.splat(k));
      const predictor = f64x2.sub(v128.load(columns + at), largest);
      const odds = inline.always(boundedExp(predictor));
      v128.store(columns + at, odds);
      others = f64x2.add(others, v128.andnot(odds, isOwn));
      own = v128.or(own, v128.and(odds, isOwn));
      ownPredictor = v128.or(ownPredictor, v128.and(predictor, isOwn));
    }
    const total = f64x2.add(own, others);
    const scale = f64x2.div(f64x2.splat(1), total);
    const priors = v128.load(prior);
    for (let k = 0, at: usize = 0; k < classes; k++, at += stride) {
      const probability = f64x2.mul(v128.load(columns + at), scale);
      const isOwn = f64x2.eq(v128.load(y), f64x2.splat(k));
      v128.store(columns + at, probability);
      v128.store(
        scores + at,
        f64x2.mul(priors, v128.bitselect(f64x2.mul(others, scale), f64x2.neg(probability), isOwn)),
      );
    }
    let losses = f64x2.mul(priors, f64x2.sub(inline.always(logPair(total)), ownPredictor));
    if (i + 1 === count) losses = f64x2.replace_lane(losses, 1, 0);
    sums = f64x2.add(sums, losses);
  }
  return 2 * inline.always(lanesTotal(sums));
}
