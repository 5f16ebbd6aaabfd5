import { boundedExp, EXCESS, MAX_POWER, MEAN, REST, SLOPE } from '../inline/stages';

/** Below this hazard t, μ = 1 − e⁻ᵗ comes from six terms of its series, since the difference cancels. */
const SERIES_BELOW: f64 = 0.01;
/** A larger η would overflow the working weight. */
const MAX_ETA: f64 = 200;

export function cloglog(row: usize, eta: usize, count: i32): void {
  for (const end = eta + 8 * count; eta < end; eta += 16, row += 16) {
    const one = f64x2.splat(1);
    const hazard = inline.always(boundedExp(f64x2.pmin(v128.load(eta), f64x2.splat(MAX_ETA))));
    const rest = inline.always(boundedExp(f64x2.neg(hazard)));
    let series = one;
    for (let n = 6; n > 1; n--) series = f64x2.sub(one, f64x2.mul(series, f64x2.mul(hazard, f64x2.splat(1 / <f64>n))));
    const isSmall = f64x2.lt(hazard, f64x2.splat(SERIES_BELOW));
    v128.store(row, v128.bitselect(f64x2.mul(hazard, series), f64x2.sub(one, rest), isSmall), MEAN);
    v128.store(row, rest, REST);
    v128.store(row, f64x2.mul(hazard, rest), SLOPE);
    v128.store(row, f64x2.pmax(f64x2.sub(hazard, f64x2.splat(MAX_POWER)), f64x2.splat(0)), EXCESS);
  }
}
