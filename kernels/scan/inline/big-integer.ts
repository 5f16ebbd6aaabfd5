// Unsigned integers of up to 4,096 bits, for the rare decimal whose rounding needs exact arithmetic.
// One is a count of 32-bit limbs followed by the limbs, lowest first; the highest is not zero.

export const BIG_BYTES = 4 + 4 * 132;

export function limbCount(big: usize): i32 {
  return load<i32>(big);
}

export function limb(big: usize, index: i32): u64 {
  return load<u32>(big + 4 * <usize>index, 4);
}

function setLimb(big: usize, index: i32, value: u64): void {
  store<u32>(big + 4 * <usize>index, <u32>value, 4);
}

export function setBig(big: usize, value: u64): void {
  store<i32>(big, value >> 32 ? 2 : value ? 1 : 0);
  setLimb(big, 0, value);
  setLimb(big, 1, value >> 32);
}

/** big ← big × factor + addend */
export function multiplyAdd(big: usize, factor: u32, addend: u32): void {
  const count = limbCount(big);
  let carry: u64 = addend;
  for (let i = 0; i < count; i++) {
    carry += limb(big, i) * factor;
    setLimb(big, i, carry);
    carry >>= 32;
  }
  if (carry === 0) return;
  setLimb(big, count, carry);
  store<i32>(big, count + 1);
}

/** big ← ⌊big / divisor⌋ */
export function divideBig(big: usize, divisor: u32): void {
  const count = limbCount(big);
  let rest: u64 = 0;
  for (let i = count - 1; i >= 0; i--) {
    rest = (rest << 32) | limb(big, i);
    setLimb(big, i, rest / divisor);
    rest %= divisor;
  }
  if (limb(big, count - 1) === 0) store<i32>(big, count - 1);
}

export function multiplyByPowerOfTwo(big: usize, power: i32): void {
  for (let left = power; left > 0; left -= 31) multiplyAdd(big, (<u32>1) << min(left, 31), 0);
}

export function multiplyByPowerOfFive(big: usize, power: i32): void {
  let left = power;
  for (; left >= 13; left -= 13) multiplyAdd(big, 1220703125, 0);
  for (; left > 0; left--) multiplyAdd(big, 5, 0);
}

/** Negative, zero or positive, as a is below, equal to or above b. */
export function compareBig(a: usize, b: usize): i32 {
  if (limbCount(a) !== limbCount(b)) return limbCount(a) - limbCount(b);
  for (let i = limbCount(a) - 1; i >= 0; i--) {
    if (limb(a, i) !== limb(b, i)) return limb(a, i) > limb(b, i) ? 1 : -1;
  }
  return 0;
}
