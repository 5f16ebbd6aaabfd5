// The double nearest to digits × 10^power. A product with the first 128 bits of the power of ten settles all but
// the values that lie almost halfway between two doubles (Eisel and Lemire's method); those are compared with the
// halfway point exactly.
import {
  BIG_BYTES,
  compareBig,
  divideBig,
  limb,
  limbCount,
  multiplyAdd,
  multiplyByPowerOfFive,
  multiplyByPowerOfTwo,
  setBig,
} from './big-integer';

const MIN_POWER = -343;
const GREATEST_POWER = 308;
/** No halfway point between two doubles has more significant digits. */
const DECISIVE_DIGITS = 770;
const INFINITY_BITS: u64 = 0x7ff0000000000000;

/** The first 128 bits of each power of five, high half first. An entry is filled in when it is first needed. */
const POWERS_OF_FIVE = memory.data(16 * (GREATEST_POWER - MIN_POWER + 1), 16);
const DECIMAL = memory.data(BIG_BYTES, 4);
const HALFWAY = memory.data(BIG_BYTES, 4);

function fillPower(entry: usize, power: i32): void {
  setBig(DECIMAL, 1);
  multiplyByPowerOfTwo(DECIMAL, 1024);
  multiplyByPowerOfFive(DECIMAL, power);
  for (let i = power; i < 0; i++) divideBig(DECIMAL, 5);
  const top = limbCount(DECIMAL) - 1;
  multiplyByPowerOfTwo(DECIMAL, clz<u32>(<u32>limb(DECIMAL, top)));
  store<u64>(entry, (limb(DECIMAL, top) << 32) | limb(DECIMAL, top - 1));
  store<u64>(entry, (limb(DECIMAL, top - 2) << 32) | limb(DECIMAL, top - 3), 8);
}

function highProduct(a: u64, b: u64): u64 {
  const middle = (a >> 32) * <u32>b + ((<u64>(<u32>a) * <u32>b) >> 32);
  const other = <u64>(<u32>a) * (b >> 32) + <u32>middle;
  return (a >> 32) * (b >> 32) + (middle >> 32) + (other >> 32);
}

/** Compares the number whose digits are the text from `start` to `end`, times 10^power, with odd × 2^exponent. */
function compareExactly(start: usize, end: usize, power: i32, odd: u64, exponent: i32): i32 {
  let taken = 0;
  let scale = power;
  let hasMore = false;
  setBig(DECIMAL, 0);
  for (let p = start; p < end; p++) {
    const digit = <u32>load<u8>(p) - 48;
    if (digit > 9 || (taken === 0 && digit === 0)) continue;
    if (taken++ < DECISIVE_DIGITS) multiplyAdd(DECIMAL, 10, digit);
    else {
      scale++;
      hasMore = hasMore || digit !== 0;
    }
  }
  setBig(HALFWAY, odd);
  multiplyByPowerOfFive(scale > 0 ? DECIMAL : HALFWAY, abs(scale));
  multiplyByPowerOfTwo(scale > exponent ? DECIMAL : HALFWAY, abs(scale - exponent));
  const order = compareBig(DECIMAL, HALFWAY);
  return order === 0 && hasMore ? 1 : order;
}

/**
 * `leading` holds the first 19 significant digits at most, and `dropped` more follow them. All of the digits are
 * in the text from `start` to `end`, and the last of them stands for 10^lastPower.
 */
export function nearestDouble(leading: u64, dropped: i32, lastPower: i32, start: usize, end: usize): f64 {
  const power = lastPower + dropped;
  if (leading === 0 || power < MIN_POWER) return 0;
  if (power > GREATEST_POWER) return reinterpret<f64>(INFINITY_BITS);
  const entry = POWERS_OF_FIVE + 16 * <usize>(power - MIN_POWER);
  if (load<u64>(entry) === 0) fillPower(entry, power);

  // The value is a little over product × 2^unit. 217706 / 2^16 is log₂ 10.
  const zeros = <i32>clz(leading);
  const digits = leading << zeros;
  const carried = highProduct(digits, load<u64>(entry, 8));
  const product = highProduct(digits, load<u64>(entry)) + <u64>(digits * load<u64>(entry) + carried < carried);
  const unit = ((217706 * power) >> 16) + 1 - zeros;

  const exponent = max(unit + 11 - <i32>clz(product), -1074);
  const spare = exponent - unit;
  if (spare > 65) return 0;
  if (exponent > 971) return reinterpret<f64>(INFINITY_BITS);
  const mantissa = spare < 64 ? product >> spare : 0;
  const rest = product - (mantissa << spare);
  const half = (<u64>1) << (spare - 1);
  const doubt: u64 = dropped > 0 ? 32 : 1;
  let roundsUp = rest > half;
  if (spare >= 64 || (rest <= half && rest + doubt >= half)) {
    const order = compareExactly(start, end, lastPower, 2 * mantissa + 1, exponent - 1);
    roundsUp = order > 0 || (order === 0 && (mantissa & 1) === 1);
  }
  // The mantissa's leading bit, and any carry out of it, add to the exponent field.
  return reinterpret<f64>(((<u64>(exponent + 1074)) << 52) + mantissa + <u64>roundsUp);
}

/**
 * The bits of digits / 10^decimals, for digits above 0 and at most 22 decimals. It takes no branch that the digits
 * decide, and gives 0 for the few values that 64 bits of the power cannot settle.
 */
export function quickQuotientBits(digits: u64, decimals: i32): u64 {
  const entry = POWERS_OF_FIVE + 16 * <usize>(-decimals - MIN_POWER);
  if (load<u64>(entry) === 0) fillPower(entry, -decimals);
  const zeros = <i32>clz(digits);
  // The true product is less than 2 above this one.
  const product = inline.always(highProduct(digits << zeros, load<u64>(entry)));
  const spare = 11 - <i32>clz(product);
  const half = (<u64>1) << (spare - 1);
  const exponent = ((217706 * -decimals) >> 16) + 1 - zeros + spare;
  const bits = ((<u64>(exponent + 1074)) << 52) + (((product >> (spare - 1)) + 1) >> 1);
  return select<u64>(0, bits, half - (product & (2 * half - 1)) <= 2);
}
