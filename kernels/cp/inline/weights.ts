// What an entry with the value x and the model m adds to a sweep's sums. The constants are those of sweeper.ts.
//
// Where absent cells are zeros, the part of the loss that has no x (Σm or ½Σm²) is summed over all cells elsewhere,
// so a missing cell, whose x is NaN, takes its own term back out. Where only the listed cells count, each adds it.

/** Absent cells are zeros, and none is missing. */
export const COMPLETE = 0;
/** Absent cells are zeros, and some entries are NaN. */
export const MASKED = 1;
/** Absent cells are missing. */
export const LISTED = 2;

/** Σ q·p_r is minus the entries' part of the gradient, times the factor. */
export const GRADIENT = 0;
/** Σ q·p_r² is the entries' part of the Hessian's diagonal, times the factor squared. */
export const CURVATURE = 1;
/** Σ q·p_r divides among the components a measure of how far each cell is above the model. */
export const EXCESS = 2;

export function isMissing(x: f64): bool {
  return !(abs(x) >= 0);
}

export function weightOf(rule: i32, cells: i32, poisson: bool, x: f64, m: f64): f64 {
  if (inline.always(isMissing(x)))
    return rule === GRADIENT ? (poisson ? 1 : m) : rule === CURVATURE && !poisson ? -1 : 0;
  if (rule === GRADIENT) return cells !== LISTED ? (poisson ? x / m : x) : poisson ? x / m - 1 : x - m;
  if (rule === CURVATURE) return poisson ? min(x / m / m, 1e300) : <f64>(cells === LISTED);
  if (!(x > m && m > 0)) return 0;
  const deviance = poisson ? x * inline.always(roughLog(x / m)) - x + m : (x - m) * (x - m);
  return (poisson ? deviance * deviance : deviance) / m;
}

/** The logarithm of a ratio of 1 or more, to 0.1%, with no call that would spill the sweep's registers. */
function roughLog(ratio: f64): f64 {
  const bits = reinterpret<u64>(ratio);
  const mantissa = reinterpret<f64>((bits & (((<u64>1) << 52) - 1)) | ((<u64>1023) << 52));
  const t = (mantissa - 1) / (mantissa + 1);
  return <f64>(<i32>(bits >> 52) - 1023) * Math.LN2 + t * (2 + t * t * (2 / 3 + t * t * 0.43));
}

/** What the entry takes off the loss. */
export function lossTerm(cells: i32, poisson: bool, x: f64, m: f64): f64 {
  const alone = poisson ? m : (m * m) / 2;
  if (isMissing(x)) return alone;
  const term = !poisson ? x * m : x > 0 ? x * Math.log(m) : 0;
  return cells === LISTED ? term - alone : term;
}
