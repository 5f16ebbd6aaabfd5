// The kernels of src/linalg/columns/joint-levels.ts. Levels are numbered from the first slot after the numeric ones.
import { numbersRow, pairsRow } from './inline/product-rows';

/** joint ← radix·(joint + 1) + code, which is −1 only if both are. The last rows may write a few codes more. */
export function appendCodes(target: usize, joint: usize, codes: usize, radix: i32, rows: i32): void {
  const radixes = i32x4.splat(radix);
  for (let at: usize = 0; at < usize(rows) << 2; at += 16) {
    const shifted = i32x4.add(i32x4.mul(v128.load(joint + at), radixes), radixes);
    v128.store(target + at, i32x4.add(shifted, v128.load(codes + at)));
  }
}

function addToPair(pairs: usize, first: u32, second: u32, count: i32): void {
  const cell = inline.always(pairsRow(pairs, 4, max(first, second))) + 4 * min(first, second);
  store<i32>(cell, load<i32>(cell) + count);
}

/**
 * Adds the sums of each joint level to those of the levels that it is made of. `starts` has, for each joint level
 * and one more, the address of its list of those.
 */
export function spreadSums(
  numbers: usize,
  pairs: usize,
  jointNumbers: usize,
  jointPairs: usize,
  width: u32,
  starts: usize,
  levels: u32,
): void {
  for (let joint: u32 = 0; joint < levels; joint++) {
    const sums = numbersRow(jointNumbers, width, width + joint);
    const counts = pairsRow(jointPairs, 4, joint);
    const first = load<usize>(starts + 4 * joint);
    for (let member = first; member < load<usize>(starts + 4 * joint, 4); member += 4) {
      const level = load<u32>(member);
      const row = numbersRow(numbers, width, width + level);
      for (let at: usize = 0; at < 8 * width; at += 8) store<f64>(row + at, load<f64>(row + at) + load<f64>(sums + at));
      for (let other = first; other < member; other += 4)
        addToPair(pairs, level, load<u32>(other), i32(load<f64>(sums)));

      let other = load<usize>(starts);
      for (let earlier: u32 = 0; earlier < joint; earlier++) {
        const count = load<i32>(counts + 4 * earlier);
        const end = load<usize>(starts + 4 * earlier, 4);
        for (; count !== 0 && other < end; other += 4) inline.always(addToPair(pairs, level, load<u32>(other), count));
        other = end;
      }
    }
  }
}
