// Figures of a classifier from its scores in descending order; src/algorithms/metrics/tallies.ts says what they compute.
//
// A tally is three doubles: a score, and its numbers of positive and of negative rows.
const TALLY = 24;
const POSITIVES = 8;
const NEGATIVES = 16;
/** An exact sum is a whole part and three digits of 20 bits, and whole numbers add without rounding. */
const SUM = 32;
const BASE: f64 = 1048576;

function add(address: usize, term: f64): void {
  store<f64>(address, load<f64>(address) + term);
}

function addExactly(sum: usize, term: f64): void {
  for (let digit = sum; digit < sum + SUM; digit += 8) {
    add(digit, floor(term));
    term = (term - floor(term)) * BASE;
  }
}

function putTally(tally: usize, score: f64, positives: f64, negatives: f64): void {
  store<f64>(tally, score);
  store<f64>(tally, positives, POSITIVES);
  store<f64>(tally, negatives, NEGATIVES);
}

/** Puts the positive rows' scores at the front of `room` places and the others at the back. Counts the former. */
export function splitByClass(scores: usize, labels: usize, count: usize, out: usize, room: usize): usize {
  let front: usize = 0;
  for (let row: usize = 0; row < count; row++) {
    const score = load<f64>(scores + (row << 3));
    // Both ends get it, and the wrong one is written over later.
    store<f64>(out + (front << 3), score);
    store<f64>(out + ((room - 1 - row + front) << 3), score);
    front += <usize>(load<f64>(labels + (row << 3)) > 0);
  }
  return front;
}

/** The number of different values among some sorted scores. */
export function countDistinct(scores: usize, count: usize): usize {
  let distinct = <usize>(count > 0);
  for (let at = scores + 8; at < scores + (count << 3); at += 8)
    distinct += <usize>(load<f64>(at) !== load<f64>(at - 8));
  return distinct;
}

/** From the two classes' ascending scores. Returns the number of tallies. */
export function tally(
  firstPositive: usize,
  positiveCount: usize,
  firstNegative: usize,
  negativeCount: usize,
  out: usize,
): usize {
  let p = firstPositive + (positiveCount << 3);
  let n = firstNegative + (negativeCount << 3);
  let end = out;
  for (; p > firstPositive || n > firstNegative; end += TALLY) {
    const isPositive = n === firstNegative || (p > firstPositive && load<f64>(p - 8) > load<f64>(n - 8));
    const score = load<f64>((isPositive ? p : n) - 8);
    let positives = 0;
    let negatives = 0;
    for (; p > firstPositive && load<f64>(p - 8) === score; p -= 8) positives++;
    for (; n > firstNegative && load<f64>(n - 8) === score; n -= 8) negatives++;
    putTally(end, score === 0 ? 0 : score, positives, negatives);
  }
  return (end - out) / TALLY;
}

export function merge(left: usize, leftCount: usize, right: usize, rightCount: usize, out: usize): usize {
  const leftEnd = left + leftCount * TALLY;
  const rightEnd = right + rightCount * TALLY;
  let end = out;
  for (; left < leftEnd || right < rightEnd; end += TALLY) {
    const isLeft = right === rightEnd || (left < leftEnd && load<f64>(left) >= load<f64>(right));
    const from = isLeft ? left : right;
    putTally(end, load<f64>(from), load<f64>(from, POSITIVES), load<f64>(from, NEGATIVES));
    if (isLeft) left += TALLY;
    else right += TALLY;
    if (isLeft && right < rightEnd && load<f64>(right) === load<f64>(from)) {
      add(end + POSITIVES, load<f64>(right, POSITIVES));
      add(end + NEGATIVES, load<f64>(right, NEGATIVES));
      right += TALLY;
    }
  }
  return (end - out) / TALLY;
}

export function countRows(tallies: usize, count: usize, out: usize): void {
  let rows = f64x2.splat(0);
  for (let at = tallies; at < tallies + count * TALLY; at += TALLY) rows = f64x2.add(rows, v128.load(at, POSITIVES));
  v128.store(out, rows);
}

function surprise(probability: f64): f64 {
  return -Math.log(min(max(probability, f64.EPSILON), 1 - f64.EPSILON));
}

// In the walks below, `found` and `mistaken` begin as the positive and the negative rows above the first tally.

export function sumFigures(
  tallies: usize,
  count: usize,
  found: f64,
  mistaken: f64,
  wantsLoss: bool,
  sums: usize,
): void {
  for (let at = tallies; at < tallies + count * TALLY; at += TALLY) {
    const positives = load<f64>(at, POSITIVES);
    const negatives = load<f64>(at, NEGATIVES);
    mistaken += negatives;
    if (negatives > 0) {
      addExactly(sums, negatives * (found + positives / 2));
      if (wantsLoss) addExactly(sums + 2 * SUM, negatives * surprise(1 - load<f64>(at)));
    }
    found += positives;
    if (positives > 0) {
      addExactly(sums + SUM, (positives * found) / (found + mistaken));
      if (wantsLoss) addExactly(sums + 2 * SUM, positives * surprise(load<f64>(at)));
    }
  }
}

/** Writes the score, `found` and `mistaken` at each further step along the ROC curve. Returns how many. */
export function thin(
  tallies: usize,
  count: usize,
  found: f64,
  mistaken: f64,
  positives: f64,
  negatives: f64,
  steps: f64,
  out: usize,
): usize {
  let before = ceil((steps / 2) * (found / positives + mistaken / negatives));
  let end = out;
  for (let at = tallies; at < tallies + count * TALLY; at += TALLY) {
    found += load<f64>(at, POSITIVES);
    mistaken += load<f64>(at, NEGATIVES);
    const step = ceil((steps / 2) * (found / positives + mistaken / negatives));
    if (step > before || (found === positives && mistaken === negatives)) {
      putTally(end, load<f64>(at), found, mistaken);
      end += TALLY;
    }
    before = step;
  }
  return (end - out) / TALLY;
}

export function sumBins(tallies: usize, count: usize, above: f64, total: f64, bins: f64, sums: usize): void {
  for (let at = tallies; at < tallies + count * TALLY; at += TALLY) {
    const rows = load<f64>(at, POSITIVES) + load<f64>(at, NEGATIVES);
    const bin = sums + 3 * SUM * <usize>((bins * (total - above - rows / 2)) / total);
    addExactly(bin, rows * load<f64>(at));
    add(bin + SUM, load<f64>(at, POSITIVES));
    add(bin + 2 * SUM, rows);
    above += rows;
  }
}

/** Writes the best F1 and the highest score that gives it, if any is above the 0 that `out` starts with. */
export function findBestF1(tallies: usize, count: usize, found: f64, mistaken: f64, positives: f64, out: usize): void {
  for (let at = tallies; at < tallies + count * TALLY; at += TALLY) {
    found += load<f64>(at, POSITIVES);
    mistaken += load<f64>(at, NEGATIVES);
    const f1 = (2 * found) / (found + mistaken + positives);
    if (f1 > load<f64>(out)) {
      store<f64>(out, f1);
      store<f64>(out, load<f64>(at), 8);
    }
  }
}
