import { boundedExp, MAX_POWER, storeSymmetricLink } from '../inline/stages';

export function logit(row: usize, eta: usize, count: i32): void {
  for (const end = eta + 8 * count; eta < end; eta += 16, row += 16) {
    const x = v128.load(eta);
    const odds = inline.always(boundedExp(f64x2.neg(f64x2.abs(x))));
    const larger = f64x2.div(f64x2.splat(1), f64x2.add(f64x2.splat(1), odds));
    const tail = f64x2.mul(odds, larger);
    const excess = f64x2.pmax(f64x2.sub(f64x2.abs(x), f64x2.splat(MAX_POWER)), f64x2.splat(0));
    inline.always(storeSymmetricLink(row, x, tail, f64x2.mul(tail, larger), excess));
  }
}
