// The implicit QL method with Wilkinson's shift, for src/linalg/dense/tridiagonal.ts. Entry i of `beside` joins coordinates
// i and i + 1 of `diagonal`.

function get(vector: usize, index: i32): f64 {
  return load<f64>(vector + ((<usize>index) << 3));
}

function set(vector: usize, index: i32, value: f64): void {
  store<f64>(vector + ((<usize>index) << 3), value);
}

/** The first coordinate from `first` on that is not coupled to the next. */
export function endOfBlock(diagonal: usize, beside: usize, size: i32, first: i32, floor: f64): i32 {
  for (let i = first; i < size - 1; i++) {
    if (abs(get(beside, i)) <= floor + f64.EPSILON * (abs(get(diagonal, i)) + abs(get(diagonal, i + 1)))) return i;
  }
  return size - 1;
}

/** Chases the shift's bulge from coordinate `last` up to `first`, and logs each rotation's cosine and sine. */
export function sweep(diagonal: usize, beside: usize, first: i32, last: i32, log: usize): void {
  const gap = (get(diagonal, first + 1) - get(diagonal, first)) / (2 * get(beside, first));
  const shift = get(diagonal, first) - get(beside, first) / (gap + (gap < 0 ? -1 : 1) * sqrt(gap * gap + 1));
  let pivot = get(diagonal, last) - shift;
  let cosine: f64 = 1;
  let sine: f64 = 1;
  let moved: f64 = 0;
  for (let i = last - 1; i >= first; i--) {
    const bulge = sine * get(beside, i);
    const coupling = cosine * get(beside, i);
    let length = sqrt(bulge * bulge + pivot * pivot);
    if (length < 1e-140) length = Math.hypot(bulge, pivot);
    set(beside, i + 1, length);
    cosine = length === 0 ? 1 : pivot / length;
    sine = length === 0 ? 0 : bulge / length;
    const lower = get(diagonal, i + 1) - moved;
    const mixed = (get(diagonal, i) - lower) * sine + 2 * cosine * coupling;
    moved = sine * mixed;
    set(diagonal, i + 1, lower + moved);
    pivot = cosine * mixed - coupling;
    set(log, 2 * (i - first), cosine);
    set(log, 2 * (i - first) + 1, sine);
  }
  set(diagonal, first, get(diagonal, first) - moved);
  set(beside, first, pivot);
  set(beside, last, 0);
}
