// For each built-in loss of admm, the slope s with s = gradient(y, score − stepSize·s). The codes are those of
// `SWEPT_LOSSES` in src/algorithms/admm/solvers/consensus/dual-ascent.ts.
const LOGISTIC = 0;
const SQUARED = 1;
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

/** `guess` is the row's previous slope. */
export function proximalSlope(loss: i32, y: f64, score: f64, stepSize: f64, guess: f64): f64 {
  if (loss === LOGISTIC) return -y * logisticStep(y * score, stepSize, -y * guess);
  if (loss === SQUARED) return (score - y) / (1 + stepSize);
  return -y * min<f64>(1, max<f64>(0, (1 - y * score) / stepSize));
}
