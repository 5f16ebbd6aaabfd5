import { scaledTailPair } from '../inline/normal';
import { boundedExp, MAX_POWER, storeSymmetricLink } from '../inline/stages';

/** 1/√(2π) */
const DENSITY_AT_ZERO: f64 = 0.3989422804014327;

export function probit(row: usize, eta: usize, count: i32): void {
  for (const end = eta + 8 * count; eta < end; eta += 16, row += 16) {
    const x = v128.load(eta);
    const power = f64x2.mul(f64x2.mul(x, x), f64x2.splat(0.5));
    const decay = inline.always(boundedExp(f64x2.neg(power)));
    const tail = f64x2.mul(decay, inline.always(scaledTailPair(f64x2.abs(x))));
    const excess = f64x2.pmax(f64x2.sub(power, f64x2.splat(MAX_POWER)), f64x2.splat(0));
    inline.always(storeSymmetricLink(row, x, tail, f64x2.mul(decay, f64x2.splat(DENSITY_AT_ZERO)), excess));
  }
}
