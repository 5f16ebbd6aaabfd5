import { lanesTotals } from '../../inline/lanes';

function addFour(row: usize, sign: v128, first: v128, second: v128, third: v128, fourth: v128): void {
  v128.store(row, f64x2.add(v128.load(row), f64x2.mul(sign, inline.always(lanesTotals(first, second)))));
  v128.store(row, f64x2.add(v128.load(row, 16), f64x2.mul(sign, inline.always(lanesTotals(third, fourth)))), 16);
}

/**
 * Adds to a 2 × 4 tile `sign` times the dot products of two lines from `a` with four from `b`. Lines are `stride`
 * bytes apart, and `count` is even and not 0. A larger tile would not fit in the 15 registers that V8 has on x86-64.
 */
export function addDotTile(tile: usize, tileStride: i32, sign: f64, a: usize, b: usize, stride: i32, count: i32): void {
  let s00 = f64x2.splat(0);
  let s01 = s00;
  let s02 = s00;
  let s03 = s00;
  let s10 = s00;
  let s11 = s00;
  let s12 = s00;
  let s13 = s00;
  const end = a + count * 8;
  do {
    const upper = v128.load(a);
    const lower = v128.load(a + stride);
    let pair = v128.load(b);
    s00 = f64x2.add(s00, f64x2.mul(pair, upper));
    s10 = f64x2.add(s10, f64x2.mul(pair, lower));
    pair = v128.load(b + stride);
    s01 = f64x2.add(s01, f64x2.mul(pair, upper));
    s11 = f64x2.add(s11, f64x2.mul(pair, lower));
    pair = v128.load(b + 2 * stride);
    s02 = f64x2.add(s02, f64x2.mul(pair, upper));
    s12 = f64x2.add(s12, f64x2.mul(pair, lower));
    pair = v128.load(b + 3 * stride);
    s03 = f64x2.add(s03, f64x2.mul(pair, upper));
    s13 = f64x2.add(s13, f64x2.mul(pair, lower));
    a += 16;
    b += 16;
  } while (a < end);
  inline.always(addFour(tile, f64x2.splat(sign), s00, s01, s02, s03));
  inline.always(addFour(tile + tileStride, f64x2.splat(sign), s10, s11, s12, s13));
}
