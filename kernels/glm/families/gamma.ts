import { logNearOne, MEAN, positive, storeFamily } from '../inline/stages';

export function gamma(row: usize, y: usize, count: i32): void {
  for (const end = y + 8 * count; y < end; y += 16, row += 16) {
    const target = v128.load(y);
    const mean = inline.always(positive(v128.load(row, MEAN)));
    const residual = f64x2.sub(target, mean);
    const change = f64x2.div(residual, mean);
    const loss = f64x2.sub(change, inline.always(logNearOne(f64x2.div(target, mean), change)));
    inline.always(storeFamily(row, f64x2.mul(mean, mean), residual, loss));
  }
}
