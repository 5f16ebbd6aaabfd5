// Sums over the nonzeros of a block of a tensor, and what CP draws at random: a sample of those, and its starts.
import { mix, uniformAt } from '../inline/draws';
import { isMissing } from './inline/weights';

/** Adds to six sums: the counts of nonzero, negative and missing values, Σ |x|, Σ x², and Σ x·log x over positive x. */
export function addTotals(values: usize, count: usize, sums: usize): void {
  let ones: usize = 0;
  let others: f64 = 0;
  let negatives: f64 = 0;
  let missing: f64 = 0;
  let mass: f64 = 0;
  let squares: f64 = 0;
  let entropy: f64 = 0;
  for (let at = values; at < values + count * 8; at += 8) {
    const x = load<f64>(at);
    if (x === 1) {
      ones++;
      continue;
    }
    if (isMissing(x)) missing++;
    if (!(abs(x) > 0)) continue;
    others++;
    mass += abs(x);
    squares += x * x;
    if (x < 0) negatives++;
    else entropy += x * Math.log(x);
  }
  addTo(sums, others + <f64>ones);
  addTo(sums + 8, negatives);
  addTo(sums + 16, missing);
  addTo(sums + 24, mass + <f64>ones);
  addTo(sums + 32, squares + <f64>ones);
  addTo(sums + 40, entropy);
}

function addTo(sum: usize, term: f64): void {
  store<f64>(sum, load<f64>(sum) + term);
}

/** Adds each value to the sum for its place in one mode. `rows` has the nonzeros' places in every mode. */
export function addByPlace(rows: usize, values: usize, count: usize, modes: usize, mode: usize, sums: usize): void {
  rows += mode * 4;
  for (let at = values; at < values + count * 8; at += 8, rows += modes * 4) {
    if (!isMissing(load<f64>(at))) addTo(sums + load<usize>(rows) * 8, load<f64>(at));
  }
}

/**
 * Takes each of a mode's places that has any mass with the chance share × max(1, mass/`enough`), and returns how
 * many. It sets each one's new place or −1, and for each new place its row and its thinning: `share` over that chance.
 */
export function drawPlaces(
  rows: usize,
  masses: usize,
  places: usize,
  seed: u32,
  share: f64,
  enough: f64,
  newPlaces: usize,
  takenRows: usize,
  thinnings: usize,
): i32 {
  let taken = 0;
  for (let place: usize = 0; place < places; place++) {
    const row = load<u32>(rows + place * 4);
    const mass = load<f64>(masses + place * 8);
    const chance = min(1, share * max(1, mass / enough));
    const isTaken = mass > 0 && uniformAt(seed, row) < chance;
    store<i32>(newPlaces + place * 4, isTaken ? taken : -1);
    if (!isTaken) continue;
    store<u32>(takenRows + taken * 4, row);
    store<f64>(thinnings + taken * 8, share / chance);
    taken++;
  }
  return taken;
}

/**
 * Copies a sample of the nonzeros, and returns how many. One whose place in the stationary mode has −1 in `newPlaces` is
 * left out. Any other is kept with the chance thinning × max(1, x/`usual`), for its new place's thinning, and is
 * multiplied by that thinning over that chance. The draw depends on the rows that `rowLists` gives for its places.
 * Missing cells are all kept.
 */
export function drawNonzeros(
  rows: usize,
  values: usize,
  count: usize,
  modes: usize,
  stationary: usize,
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
    const place = load<i32>(newPlaces + load<usize>(rows + stationary * 4) * 4);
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
    store<i32>(target + stationary * 4, place);
    store<f64>(keptValues + kept * 8, x * (thinning / chance));
    kept++;
  }
  return kept;
}

/** Sets the columns from `first` to before `end` of a factor's slice to draws from `low` to `low` + `range`, by their rows. */
export function drawEntries(
  values: usize,
  width: usize,
  rows: usize,
  places: usize,
  components: u32,
  first: u32,
  end: u32,
  seed: u32,
  low: f64,
  range: f64,
): void {
  for (let place: usize = 0; place < places; place++, values += width * 8) {
    const position = load<u32>(rows + place * 4) * components;
    for (let r = first; r < end; r++) store<f64>(values + r * 8, low + range * uniformAt(seed, position + r));
  }
}
