// Updates of a slice of a CP factor. A slice is `bytes` long, in rows of `rowBytes`, a multiple of 16.

export function copy(target: usize, source: usize, bytes: usize): void {
  memory.copy(target, source, bytes);
}

export function clear(values: usize, bytes: usize): void {
  memory.fill(values, 0, bytes);
}

export function clearBelow(values: usize, bytes: usize, least: f64): void {
  const bar = f64x2.splat(least);
  for (let at = values; at < values + bytes; at += 16) {
    v128.store(at, v128.and(v128.load(at), f64x2.ge(f64x2.abs(v128.load(at)), bar)));
  }
}

export function add(sums: usize, terms: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 16) {
    v128.store(sums + at, f64x2.add(v128.load(sums + at), v128.load(terms + at)));
  }
}

export function permuteColumns(values: usize, bytes: usize, rowBytes: usize, sources: usize, spare: usize): void {
  for (let row = values; row < values + bytes; row += rowBytes) {
    for (let r: usize = 0; r < rowBytes; r += 16) v128.store(spare + r, v128.load(row + r));
    for (let r: usize = 0; r < rowBytes; r += 8)
      store<f64>(row + r, load<f64>(spare + load<usize>(sources + r / 2) * 8));
  }
}

export function addColumnSums(values: usize, bytes: usize, rowBytes: usize, sums: usize): void {
  // Bands of rows that fit the first-level cache, so that each column's sum can stay in a register.
  const bandBytes = max<usize>(16384 / rowBytes, 1) * rowBytes;
  for (let band: usize = 0; band < bytes; band += bandBytes) {
    const end = min(band + bandBytes, bytes);
    for (let r: usize = 0; r < rowBytes; r += 16) {
      let sum = f64x2.splat(0);
      for (let at = band + r; at < end; at += rowBytes) sum = f64x2.add(sum, v128.load(values + at));
      v128.store(sums + r, f64x2.add(sum, v128.load(sums + r)));
    }
  }
}

export function scaleColumns(values: usize, bytes: usize, rowBytes: usize, scales: usize): void {
  for (let row = values; row < values + bytes; row += rowBytes) {
    for (let r: usize = 0; r < rowBytes; r += 16) {
      v128.store(row + r, f64x2.mul(v128.load(row + r), v128.load(scales + r)));
    }
  }
}

/**
 * Puts `target`, kept at or above `floor`, in place of `last`, and a point further along that move in `ahead`.
 * A rising entry goes on in a straight line, and a falling one along a hyperbola that never reaches zero.
 * Entries that are zero in `last` stay so.
 */
export function extrapolate(ahead: usize, last: usize, target: usize, bytes: usize, momentum: f64, floor: f64): void {
  const zero = f64x2.splat(0);
  const least = f64x2.splat(floor);
  const stepSize = f64x2.splat(momentum);
  for (let at: usize = 0; at < bytes; at += 16) {
    const before = v128.load(last + at);
    const alive = f64x2.gt(before, zero);
    const now = f64x2.pmax(least, v128.load(target + at));
    const move = f64x2.mul(stepSize, f64x2.sub(now, before));
    const risen = f64x2.add(now, f64x2.pmax(move, zero));
    const further = f64x2.div(f64x2.mul(risen, now), f64x2.sub(now, f64x2.pmin(move, zero)));
    v128.store(last + at, v128.and(now, alive));
    v128.store(ahead + at, v128.and(f64x2.pmax(least, further), alive));
  }
}

/**
 * One step of Adam on the logarithms of `values`, whose gradient is
 * values·(weight·slopes + penaltyWeight·penaltyGradient) − mttkrp. It clears `mttkrp`.
 * `slopeStride` is 0 where every row has the same slopes. `rate` includes the correction of bias.
 */
export function adam(
  values: usize,
  means: usize,
  squares: usize,
  mttkrp: usize,
  bytes: usize,
  rowBytes: usize,
  slopes: usize,
  slopeStride: usize,
  weight: f64,
  penaltyGradient: usize,
  penaltyWeight: f64,
  rate: f64,
  meanDecay: f64,
  squareDecay: f64,
  floor: f64,
): void {
  const zero = f64x2.splat(0);
  const two = f64x2.splat(2);
  for (let row: usize = 0; row < bytes; row += rowBytes, slopes += slopeStride) {
    for (let r: usize = 0; r < rowBytes; r += 16) {
      const at = row + r;
      const value = v128.load(values + at);
      const slope = f64x2.add(
        f64x2.mul(f64x2.splat(weight), v128.load(slopes + r)),
        f64x2.mul(f64x2.splat(penaltyWeight), v128.load(penaltyGradient + at)),
      );
      const gradient = f64x2.sub(f64x2.mul(value, slope), v128.load(mttkrp + at));
      const mean = blend(v128.load(means + at), gradient, meanDecay);
      const square = blend(v128.load(squares + at), f64x2.mul(gradient, gradient), squareDecay);
      const wanted = f64x2.div(f64x2.mul(f64x2.splat(rate), mean), f64x2.add(f64x2.sqrt(square), f64x2.splat(1e-150)));
      const step = f64x2.pmin(f64x2.pmax(wanted, f64x2.splat(-1)), f64x2.splat(1));
      // (2 − s)/(2 + s) is exp(−s) to third order, and a step of −s undoes it exactly.
      const moved = f64x2.div(f64x2.mul(value, f64x2.sub(two, step)), f64x2.add(two, step));
      v128.store(values + at, v128.and(f64x2.pmax(f64x2.splat(floor), moved), f64x2.gt(value, zero)));
      v128.store(means + at, mean);
      v128.store(squares + at, square);
      v128.store(mttkrp + at, zero);
    }
  }
}

function blend(average: v128, sample: v128, decay: f64): v128 {
  return f64x2.add(f64x2.mul(f64x2.splat(decay), average), f64x2.mul(f64x2.splat(1 - decay), sample));
}

/**
 * Rounds of coordinate descent on ½ aᵀGa − aᵀb for each row a of `values`, over a ≥ floor, where b is the row's
 * mttkrp over its values. Zeros stay so. `residuals` has room for one row.
 */
export function descendRows(
  values: usize,
  mttkrp: usize,
  bytes: usize,
  rowBytes: usize,
  gram: usize,
  residuals: usize,
  rounds: i32,
  floor: f64,
): void {
  for (let row = values; row < values + bytes; row += rowBytes, mttkrp += rowBytes) {
    for (let r: usize = 0; r < rowBytes; r += 16) {
      v128.store(residuals + r, f64x2.div(v128.load(mttkrp + r), v128.load(row + r)));
    }
    for (let r: usize = 0; r < rowBytes; r += 8)
      subtract(residuals, gram + (r / 8) * rowBytes, rowBytes, load<f64>(row + r));
    for (let round = 0; round < rounds; round++) {
      for (let r: usize = 0; r < rowBytes; r += 8) {
        const value = load<f64>(row + r);
        const column = gram + (r / 8) * rowBytes;
        if (value === 0 || load<f64>(column + r) === 0) continue;
        const moved = max(floor, value + load<f64>(residuals + r) / load<f64>(column + r));
        store<f64>(row + r, moved);
        if (moved !== value) subtract(residuals, column, rowBytes, moved - value);
      }
    }
  }
}

function subtract(target: usize, source: usize, bytes: usize, times: f64): void {
  for (let at: usize = 0; at < bytes; at += 16) {
    v128.store(target + at, f64x2.sub(v128.load(target + at), f64x2.mul(f64x2.splat(times), v128.load(source + at))));
  }
}

/** Adds `times` the terms to the sums. */
export function addMultiple(sums: usize, terms: usize, bytes: usize, times: f64): void {
  subtract(sums, terms, bytes, -times);
}

export function dot(a: usize, b: usize, bytes: usize): f64 {
  let sum = f64x2.splat(0);
  for (let at: usize = 0; at < bytes; at += 16) sum = f64x2.add(sum, f64x2.mul(v128.load(a + at), v128.load(b + at)));
  return f64x2.extract_lane(sum, 0) + f64x2.extract_lane(sum, 1);
}

/** Replaces `mttkrp` by values·slopes − mttkrp. `slopeStride` is 0 where every row has the same slopes. */
export function completeGradient(
  mttkrp: usize,
  values: usize,
  bytes: usize,
  rowBytes: usize,
  slopes: usize,
  slopeStride: usize,
): void {
  for (let row: usize = 0; row < bytes; row += rowBytes, slopes += slopeStride) {
    for (let r: usize = 0; r < rowBytes; r += 16) {
      const positive = f64x2.mul(v128.load(values + row + r), v128.load(slopes + r));
      v128.store(mttkrp + row + r, f64x2.sub(positive, v128.load(mttkrp + row + r)));
    }
  }
}

/**
 * Replaces each gradient G by Newton's step δ = −G/H, kept at or above `minStep`, where all three are relative to the
 * entry. Adds the gains that the steps predict to one sum, and those of steps over 1 to the next.
 */
export function newtonSteps(gradients: usize, curvatures: usize, bytes: usize, minStep: f64, sums: usize): void {
  const zero = f64x2.splat(0);
  let all = zero;
  let long = zero;
  for (let at: usize = 0; at < bytes; at += 16) {
    const gradient = v128.load(gradients + at);
    const curvature = v128.load(curvatures + at);
    // With no curvature an entry can only fall to its bound, if it has one.
    const flat = v128.and(f64x2.splat(minStep < -1 ? 0 : minStep), f64x2.gt(gradient, zero));
    const free = f64x2.pmax(f64x2.splat(minStep), f64x2.div(f64x2.neg(gradient), curvature));
    const step = v128.bitselect(free, flat, f64x2.gt(curvature, zero));
    const slope = f64x2.add(gradient, f64x2.mul(f64x2.mul(curvature, step), f64x2.splat(0.5)));
    const gain = f64x2.neg(f64x2.mul(step, slope));
    all = f64x2.add(all, gain);
    long = f64x2.add(long, v128.and(gain, f64x2.gt(step, f64x2.splat(1))));
    v128.store(gradients + at, step);
  }
  store<f64>(sums, load<f64>(sums) + f64x2.extract_lane(all, 0) + f64x2.extract_lane(all, 1));
  store<f64>(sums, load<f64>(sums, 8) + f64x2.extract_lane(long, 0) + f64x2.extract_lane(long, 1), 8);
}

export function squareRoots(roots: usize, values: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 16) v128.store(roots + at, f64x2.sqrt(v128.load(values + at)));
}

/** Sets each value to its source times `scale`, plus its column's number in `offsets`. */
export function scaleAndShift(
  values: usize,
  source: usize,
  bytes: usize,
  rowBytes: usize,
  scale: f64,
  offsets: usize,
): void {
  for (let row: usize = 0; row < bytes; row += rowBytes) {
    for (let r: usize = 0; r < rowBytes; r += 16) {
      const scaled = f64x2.mul(f64x2.splat(scale), v128.load(source + row + r));
      v128.store(values + row + r, f64x2.add(scaled, v128.load(offsets + r)));
    }
  }
}
