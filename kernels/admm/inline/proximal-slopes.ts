// For each built-in loss of admm, the slope s with s = gradient(y, score − stepSize·s). The codes are those of
// `KERNEL_LOSSES` in src/algorithms/admm/losses/table.ts.
const LOGISTIC = 0;
const SQUARED = 1;
const POISSON = 2;
const MAX_STEPS = 100;

/** Solves margin = start + stepSize·σ(−margin) by Newton's method within a bracket, and gives σ(−margin). */
function logisticStep(start: f64, stepSize: f64, guess: f64): f64 {
  let low = start;
  let high = start + stepSize;
  let margin = start + stepSize * guess;
  for (let step = 1; step < MAX_STEPS; step++) {
    const wrong = 1 / (1 + Math.exp(margin));
    const curvature = wrong * (1 - wrong);
    const change = (start + stepSize * wrong - margin) / (1 + stepSize * curvature);
    // Over so short a step σ is as good as straight, and most rows need only this one exponential.
    if (abs(change) < 0.05) return wrong - curvature * change;
    if (change < 0) high = margin;
    else low = margin;
    margin += change;
    if (!(margin > low && margin < high) || step % 3 === 0) margin = (low + high) / 2;
  }
  return 1 / (1 + Math.exp(margin));
}

/** Solves u + stepSize·(eᵘ − y) = score by Newton's method, which from above the root cannot overshoot. */
function poissonSlope(y: f64, score: f64, stepSize: f64): f64 {
  const shifted = score + stepSize * y;
  let u = min(shifted, max(Math.log(max(shifted, 1e-300) / stepSize), 0));
  let mean = Math.exp(u);
  for (let step = 1; step < MAX_STEPS; step++) {
    const change = (shifted - u - stepSize * mean) / (1 + stepSize * mean);
    if (abs(change) < 0.01) return mean * (1 + change) - y;
    u += change;
    mean = Math.exp(u);
  }
  return mean - y;
}

/** `guess` is the row's previous slope. */
export function proximalSlope(loss: i32, y: f64, score: f64, stepSize: f64, guess: f64): f64 {
  if (loss === LOGISTIC) return -y * logisticStep(y * score, stepSize, -y * guess);
  if (loss === SQUARED) return (score - y) / (1 + stepSize);
  if (loss === POISSON) return poissonSlope(y, score, stepSize);
  return -y * min<f64>(1, max<f64>(0, (1 - y * score) / stepSize));
}
