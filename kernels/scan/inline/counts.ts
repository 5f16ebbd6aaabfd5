/** Among doubles. */
export function countNaN(cells: usize, rows: i32): i32 {
  const end = cells + ((<usize>rows) << 3);
  let counts = i64x2.splat(0);
  let p = cells;
  for (; p + 32 <= end; p += 32) {
    const a = v128.load(p);
    const b = v128.load(p, 16);
    counts = i64x2.sub(counts, i64x2.add(f64x2.ne(a, a), f64x2.ne(b, b)));
  }
  let count = <i32>(i64x2.extract_lane(counts, 0) + i64x2.extract_lane(counts, 1));
  for (; p < end; p += 8) count += <i32>isNaN(load<f64>(p));
  return count;
}

/** Among 32-bit integers. */
export function countEqual(codes: usize, rows: i32, code: i32): i32 {
  const wanted = i32x4.splat(code);
  let counts = i32x4.splat(0);
  for (const end = codes + (usize(rows & ~3) << 2); codes < end; codes += 16) {
    counts = i32x4.sub(counts, i32x4.eq(v128.load(codes), wanted));
  }
  const halves = i64x2.extract_lane(counts, 0) + i64x2.extract_lane(counts, 1);
  let count = i32(halves) + i32(halves >> 32);
  for (const end = codes + (usize(rows & 3) << 2); codes < end; codes += 4) count += i32(load<i32>(codes) === code);
  return count;
}
