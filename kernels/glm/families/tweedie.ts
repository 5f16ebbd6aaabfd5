import { logPair } from '../../inline/logarithm';
import { boundedExp, MEAN, positive, storeFamily } from '../inline/stages';

function raise(x: v128, power: f64): v128 {
  return inline.always(boundedExp(f64x2.mul(inline.always(logPair(x)), f64x2.splat(power))));
}

/** For a power above 1 that is not 2. */
export function tweedie(row: usize, y: usize, count: i32, power: f64): void {
  for (const end = y + 8 * count; y < end; y += 16, row += 16) {
    const target = v128.load(y);
    const mean = inline.always(positive(v128.load(row, MEAN)));
    const residual = f64x2.sub(target, mean);
    const factor = raise(mean, 1 - power);
    const saturated = v128.and(raise(target, 2 - power), f64x2.gt(target, f64x2.splat(0)));
    const slope = f64x2.sub(f64x2.mul(mean, f64x2.splat(1 - power)), f64x2.mul(target, f64x2.splat(2 - power)));
    const loss = f64x2.mul(
      f64x2.add(saturated, f64x2.mul(factor, slope)),
      f64x2.splat(1 / ((1 - power) * (2 - power))),
    );
    inline.always(storeFamily(row, f64x2.div(mean, factor), residual, loss));
  }
}
