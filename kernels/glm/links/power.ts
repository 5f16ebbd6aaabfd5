import { positive, storeLink } from '../inline/stages';

export function identity(row: usize, eta: usize, count: i32): void {
  for (const end = eta + 8 * count; eta < end; eta += 16, row += 16) {
    inline.always(storeLink(row, v128.load(eta), f64x2.splat(1)));
  }
}

export function inverse(row: usize, eta: usize, count: i32): void {
  for (const end = eta + 8 * count; eta < end; eta += 16, row += 16) {
    const mean = f64x2.div(f64x2.splat(1), v128.load(eta));
    inline.always(storeLink(row, mean, f64x2.neg(f64x2.mul(mean, mean))));
  }
}

export function inverseSquare(row: usize, eta: usize, count: i32): void {
  for (const end = eta + 8 * count; eta < end; eta += 16, row += 16) {
    const square = f64x2.div(f64x2.splat(1), v128.load(eta));
    const mean = f64x2.sqrt(square);
    inline.always(storeLink(row, mean, f64x2.mul(f64x2.mul(square, mean), f64x2.splat(-0.5))));
  }
}

export function sqrt(row: usize, eta: usize, count: i32): void {
  for (const end = eta + 8 * count; eta < end; eta += 16, row += 16) {
    const root = inline.always(positive(v128.load(eta)));
    inline.always(storeLink(row, f64x2.mul(root, root), f64x2.add(root, root)));
  }
}
