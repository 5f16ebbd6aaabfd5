// Sums over the nonzeros of a piece of a tensor, and a sample of them. `rows` has their places in every mode.

/** Adds to five sums: the count, the number of negative values, Σ |x|, Σ x², and Σ x·log x over positive x. */
export function addTotals(values: usize, count: usize, sums: usize): void {
  let ones: usize = 0;
  let negatives: f64 = 0;
  let mass: f64 = 0;
  let squares: f64 = 0;
  let entropy: f64 = 0;
  for (let at = values; at < values + count * 8; at += 8) {
    const x = load<f64>(at);
    if (x === 1) {
      ones++;
      continue;
    }
    mass += abs(x);
    squares += x * x;
    if (x < 0) negatives++;
    else entropy += x * Math.log(x);
  }
  addTo(sums, <f64>count);
  addTo(sums + 8, negatives);
  addTo(sums + 16, mass + <f64>ones);
  addTo(sums + 24, squares + <f64>ones);
  addTo(sums + 32, entropy);
}

function addTo(sum: usize, term: f64): void {
  store<f64>(sum, load<f64>(sum) + term);
}

/** Adds each value to the sum for its place in one mode. */
export function addByPlace(rows: usize, values: usize, count: usize, modes: usize, mode: usize, sums: usize): void {
  rows += mode * 4;
  for (let at = values; at < values + count * 8; at += 8, rows += modes * 4) {
    addTo(sums + load<usize>(rows) * 8, load<f64>(at));
  }
}

function mix(word: u32): u32 {
  let x = (word ^ (word >> 16)) * 0x21f0aaad;
  x = (x ^ (x >> 15)) * 0x735a2d97;
  return x ^ (x >> 15);
}

/**
 * Copies a sample of the nonzeros, and returns how many. One whose place in the home mode has −1 in `newPlaces` is
 * left out. Any other is kept with the chance thinning × max(1, x/`usual`), for its new place's thinning, and is
 * multiplied by that thinning over that chance. The draw depends on the rows that `rowLists` gives for its places.
 */
export function drawNonzeros(
  rows: usize,
  values: usize,
  count: usize,
  modes: usize,
  home: usize,
  newPlaces: usize,
  thinnings: usize,
  rowLists: usize,
  seed: u32,
  usual: f64,
  keptRows: usize,
  keptValues: usize,
): usize {
  const rowBytes = modes * 4;
  let kept: usize = 0;
  for (let at = values; at < values + count * 8; at += 8, rows += rowBytes) {
    const place = load<i32>(newPlaces + load<usize>(rows + home * 4) * 4);
    if (place < 0) continue;
    let draw = seed;
    for (let k: usize = 0; k < rowBytes; k += 4) {
      draw = mix(draw + load<u32>(load<usize>(rowLists + k) + load<usize>(rows + k) * 4));
    }
    const x = load<f64>(at);
    const thinning = load<f64>(thinnings + place * 8);
    const chance = min(1, thinning * max(1, x / usual));
    if (<f64>draw >= chance * 4294967296) continue;
    const target = keptRows + kept * rowBytes;
    for (let k: usize = 0; k < rowBytes; k += 4) store<u32>(target + k, load<u32>(rows + k));
    store<i32>(target + home * 4, place);
    store<f64>(keptValues + kept * 8, x * (thinning / chance));
    kept++;
  }
  return kept;
}
