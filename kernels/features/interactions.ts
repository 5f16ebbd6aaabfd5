// The columns of interactions, from those of their variables. The last rows may write a few cells more, into the
// slack that every allocation has.

/** earlier + stride·(code − first), or −1 if either is below 0. With no `earlier`, that counts as 0. */
export function combineCodes(target: usize, earlier: usize, codes: usize, first: i32, stride: i32, rows: i32): void {
  for (let at: usize = 0; at < usize(rows) << 2; at += 16) {
    const before = earlier === 0 ? i32x4.splat(0) : v128.load(earlier + at);
    const own = i32x4.sub(v128.load(codes + at), i32x4.splat(first));
    const isNone = i32x4.shr_s(v128.or(before, own), 31);
    v128.store(target + at, v128.or(isNone, i32x4.add(before, i32x4.mul(own, i32x4.splat(stride)))));
  }
}

/** The value of each row that has the code, and 0 for the others. */
export function valuesAtCode(target: usize, codes: usize, code: i32, values: usize, rows: i32): void {
  for (let row: usize = 0; row < usize(rows); row += 2) {
    const hasCode = i64x2.eq(v128.load32x2_s(codes + (row << 2)), i64x2.splat(code));
    v128.store(target + (row << 3), v128.and(hasCode, v128.load(values + (row << 3))));
  }
}
