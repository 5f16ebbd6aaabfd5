// The operations of expressions, on whole columns. NaN is a missing value, and a truth value is 1 or 0.
// An odd last cell writes one more, into the slack that every allocation has.
// The enums are in the order of the lists in src/features/formula/evaluate/operations.ts.

enum Unary {
  Negate,
  Not,
  IsMissing,
  Single,
  Abs,
  Sqrt,
  Floor,
  Ceiling,
  Trunc,
  Round,
  Sign,
  Exp,
  Expm1,
  Log,
  Log1p,
  Log2,
  Log10,
  Sin,
  Cos,
  Tan,
}

enum Binary {
  Add,
  Subtract,
  Multiply,
  Divide,
  Min,
  Max,
  Less,
  LessOrEqual,
  Equal,
  NotEqual,
  And,
  Or,
  Power,
  Modulo,
  Quotient,
}

function isKnown(x: v128): v128 {
  return f64x2.eq(x, x);
}

/** 1 where `holds` and else 0, or NaN where it is not `known`. */
function truth(holds: v128, known: v128): v128 {
  return v128.bitselect(v128.and(holds, f64x2.splat(1)), f64x2.splat(NaN), known);
}

function unaryPair(operation: Unary, x: v128): v128 {
  switch (operation) {
    case Unary.Negate:
      return f64x2.neg(x);
    case Unary.Not:
      return truth(f64x2.eq(x, f64x2.splat(0)), isKnown(x));
    case Unary.IsMissing:
      return v128.andnot(f64x2.splat(1), isKnown(x));
    case Unary.Single:
      return f64x2.promote_low_f32x4(f32x4.demote_f64x2_zero(x));
    case Unary.Abs:
      return f64x2.abs(x);
    case Unary.Sqrt:
      return f64x2.sqrt(x);
    case Unary.Floor:
      return f64x2.floor(x);
    case Unary.Ceiling:
      return f64x2.ceil(x);
    case Unary.Trunc:
      return f64x2.trunc(x);
    default:
      return f64x2.nearest(x);
  }
}

function unaryCell(operation: Unary, x: f64): f64 {
  switch (operation) {
    case Unary.Sign:
      return Math.sign(x);
    case Unary.Exp:
      return Math.exp(x);
    case Unary.Expm1:
      return Math.expm1(x);
    case Unary.Log:
      return Math.log(x);
    case Unary.Log1p:
      return Math.log1p(x);
    case Unary.Log2:
      return Math.log2(x);
    case Unary.Log10:
      return Math.log10(x);
    case Unary.Sin:
      return Math.sin(x);
    case Unary.Cos:
      return Math.cos(x);
    default:
      return Math.tan(x);
  }
}

export function unary(operation: Unary, target: usize, x: usize, rows: i32): void {
  const bytes = usize(rows) << 3;
  if (operation < Unary.Sign) {
    for (let at: usize = 0; at < bytes; at += 16) {
      v128.store(target + at, inline.always(unaryPair(operation, v128.load(x + at))));
    }
  } else {
    for (let at: usize = 0; at < bytes; at += 8) store<f64>(target + at, unaryCell(operation, load<f64>(x + at)));
  }
}

function binaryPair(operation: Binary, x: v128, y: v128): v128 {
  const known = v128.and(isKnown(x), isKnown(y));
  const zero = f64x2.splat(0);
  switch (operation) {
    case Binary.Add:
      return f64x2.add(x, y);
    case Binary.Subtract:
      return f64x2.sub(x, y);
    case Binary.Multiply:
      return f64x2.mul(x, y);
    case Binary.Divide:
      return f64x2.div(x, y);
    case Binary.Min:
      return f64x2.min(x, y);
    case Binary.Max:
      return f64x2.max(x, y);
    case Binary.Less:
      return truth(f64x2.lt(x, y), known);
    case Binary.LessOrEqual:
      return truth(f64x2.le(x, y), known);
    case Binary.Equal:
      return truth(f64x2.eq(x, y), known);
    case Binary.NotEqual:
      return truth(f64x2.ne(x, y), known);
    case Binary.And: {
      const eitherFalse = v128.or(f64x2.eq(x, zero), f64x2.eq(y, zero));
      return truth(v128.not(eitherFalse), v128.or(known, eitherFalse));
    }
    default: {
      const eitherTrue = v128.or(f64x2.gt(f64x2.abs(x), zero), f64x2.gt(f64x2.abs(y), zero));
      return truth(eitherTrue, v128.or(known, eitherTrue));
    }
  }
}

function binaryCell(operation: Binary, x: f64, y: f64): f64 {
  if (operation === Binary.Power) return y === 2 ? x * x : x === 1 ? 1 : Math.pow(x, y);
  const quotient = Math.floor(x / y);
  return operation === Binary.Quotient ? quotient : x - quotient * y;
}

export function binary(operation: Binary, target: usize, x: usize, y: usize, rows: i32): void {
  const bytes = usize(rows) << 3;
  if (operation < Binary.Power) {
    for (let at: usize = 0; at < bytes; at += 16) {
      v128.store(target + at, inline.always(binaryPair(operation, v128.load(x + at), v128.load(y + at))));
    }
  } else {
    for (let at: usize = 0; at < bytes; at += 8) {
      store<f64>(target + at, inline.always(binaryCell(operation, load<f64>(x + at), load<f64>(y + at))));
    }
  }
}

/** `yes` where the test is true, `no` where it is false, and NaN where it is missing. */
export function choose(target: usize, test: usize, yes: usize, no: usize, rows: i32): void {
  for (let at: usize = 0; at < usize(rows) << 3; at += 16) {
    const tests = v128.load(test + at);
    const chosen = v128.bitselect(v128.load(no + at), v128.load(yes + at), f64x2.eq(tests, f64x2.splat(0)));
    v128.store(target + at, v128.bitselect(chosen, tests, isKnown(tests)));
  }
}

/** For each cell, how many of some ascending values are below it, or are at most it. A missing cell gives −1. */
export function countBelow(target: usize, x: usize, rows: i32, values: usize, count: i32, orEqual: bool): void {
  for (let row: usize = 0; row < usize(rows); row++) {
    const cell = load<f64>(x + (row << 3));
    let low = 0;
    for (let span = count; span > 0; span >>= 1) {
      const half = (span + 1) >> 1;
      const value = load<f64>(values + (usize(low + half - 1) << 3));
      low += half * (i32(value < cell) | (i32(orEqual) & i32(value === cell)));
    }
    store<i32>(target + (row << 2), isNaN(cell) ? -1 : low);
  }
}

/** Whole numbers as codes, with −1 for NaN. */
export function toCodes(target: usize, x: usize, rows: i32): void {
  for (let row: usize = 0; row < usize(rows); row += 2) {
    const cells = f64x2.pmax(f64x2.splat(-1), v128.load(x + (row << 3)));
    v128.store64_lane(target + (row << 2), i32x4.trunc_sat_f64x2_s_zero(cells), 0);
  }
}

/** Lists the rows where a value is true, and counts them. */
export function listTrue(target: usize, x: usize, rows: i32): i32 {
  let count = 0;
  for (let row = 0; row < rows; row++) {
    store<i32>(target + (usize(count) << 2), row);
    count += i32(abs(load<f64>(x + (usize(row) << 3))) > 0);
  }
  return count;
}

/** The count of cells that are NaN or infinite. */
export function countNotFinite(x: usize, rows: i32): i32 {
  let count = 0;
  for (const end = x + (usize(rows) << 3); x < end; x += 8) count += i32((load<u32>(x, 4) & 0x7ff00000) === 0x7ff00000);
  return count;
}
