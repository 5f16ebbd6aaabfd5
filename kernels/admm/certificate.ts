// The columns' part of the duality gap; src/algorithms/admm/solvers/certificate.ts derives it.
import { at, put } from './inline/vectors';

/**
 * Writes to `out` the sum of the columns' gaps with the slopes scaled by t, and the largest t that is feasible: for the
 * columns with no l2, and for all that have an l1. A column's spread times `doubtShare` bounds the error of its
 * gradient, and times `errorShare` is how far that may be from what is ideal. One whose l1 is `fixed` does not count.
 */
export function columnGaps(
  out: usize,
  first: usize,
  size: usize,
  x: usize,
  gradient: usize,
  spreads: usize,
  l1s: usize,
  l2s: usize,
  lowers: usize,
  fixed: f64,
  doubtShare: f64,
  errorShare: f64,
  t: f64,
): void {
  let gap: f64 = 0;
  let needed: f64 = 1;
  let whole: f64 = 1;
  for (let j = first; j < size; j++) {
    const l1 = at(l1s, j);
    const weight = at(x, j);
    let slope = at(gradient, j);
    let doubt = doubtShare * at(spreads, j);
    if (l1 === fixed || (weight === 0 && abs(slope) + doubt <= l1)) continue;
    const l2 = at(l2s, j);
    const isBounded = at(lowers, j) === 0;
    if (errorShare > 0) {
      const clamped = max(-l1, isBounded ? slope : min(slope, l1));
      const ideal = weight === 0 ? clamped : -copysign(l1, weight) - l2 * weight;
      if (abs(slope - ideal) + doubt <= errorShare * at(spreads, j)) {
        slope = ideal;
        doubt = 0;
      }
    }
    const bound = (isBounded ? -slope : abs(slope)) + doubt;
    if (bound > l1) {
      if (l2 === 0) needed = min(needed, l1 / bound);
      else if (t * bound > l1) gap += ((t * bound - l1) * (t * bound - l1)) / (2 * l2);
      if (l1 > 0) whole = min(whole, l1 / bound);
    }
    if (weight !== 0) gap += (l1 + t * doubt) * abs(weight) + (0.5 * l2 * weight + t * slope) * weight;
  }
  put(out, 0, gap);
  put(out, 1, needed);
  put(out, 2, min(whole, needed));
}
