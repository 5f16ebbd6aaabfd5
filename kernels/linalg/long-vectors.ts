// Loops over one vector of doubles that has an element for each of many columns.

/** Adds to each element a draw from (−1, 1), which depends on the seed and its place, times the root of `squares`. */
export function addNoise(vector: usize, bytes: usize, squares: usize, seed: u32, firstPlace: u32): void {
  for (let at: usize = 0; at < bytes; at += 8) {
    // The output function of SplitMix64.
    let bits = (((<u64>seed) << 32) + firstPlace + (at >> 3)) * 0x9e3779b97f4a7c15;
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
    const draw = (<f64>(<i32>(bits >> 32)) + 0.5) / 2147483648;
    store<f64>(vector + at, load<f64>(vector + at) + draw * sqrt(load<f64>(squares + at)));
  }
}

/** The place of the first element from `place` on whose size is over `limit`, or else `length`. */
export function findLarger(vector: usize, place: usize, length: usize, limit: f64): usize {
  const limits = f64x2.splat(limit);
  for (; place + 4 <= length; place += 4) {
    const at = vector + (place << 3);
    if (v128.any_true(f64x2.gt(f64x2.pmax(f64x2.abs(v128.load(at)), f64x2.abs(v128.load(at, 16))), limits))) break;
  }
  while (place < length && !(abs(load<f64>(vector + (place << 3))) > limit)) place++;
  return place;
}

/** Leaves no negative zero. */
export function negate(vector: usize, bytes: usize): void {
  for (const end = vector + bytes; vector < end; vector += 8) store<f64>(vector, 0 - load<f64>(vector));
}
