// When a descent has gone far enough, judged from its objective after each step that was kept.

/** Gains are averaged over this many steps, since momentum and random batches make single ones uneven. */
const WINDOW = 5;
/** A start is dropped if it would still be behind after this many more steps at its present rate. */
const HORIZON = 100;
/** An exact fit has the objective 0, so gains are never measured against less than this share of the loss's scale. */
const MIN_OBJECTIVE = 1e-6;

/** The mean gain per step of late, or Infinity while that says little. */
function recentGain(history: readonly number[]): number {
  if (history.length <= 3 * WINDOW) return Number.POSITIVE_INFINITY;
  const [earlier, middle, latest] = [2, 1, 0].map((windows) => history[history.length - 1 - windows * WINDOW]);
  // A random start first falls to nearly one component, and lingers there. Gains are small then, but they grow.
  return middle - latest > Math.max(earlier - middle, 0) ? Number.POSITIVE_INFINITY : (middle - latest) / WINDOW;
}

/** What gains are measured against. */
export function sizeOf(objective: number, lossScale: number): number {
  return Math.max(Math.abs(objective), MIN_OBJECTIVE * lossScale);
}

/** A descent that `isWarm` began near an optimum, so that its first small gains can be believed. */
export function hasConverged(
  history: readonly number[],
  tolerance: number,
  lossScale: number,
  isWarm = false,
): boolean {
  const latest = history[history.length - 1];
  const gain = isWarm && history.length > 2 ? (history[history.length - 3] - latest) / 2 : recentGain(history);
  return tolerance > 0 && gain <= tolerance * sizeOf(latest, lossScale);
}

/** Whether a start is behind where the leader was at its age, and too slow to reach where the leader is now. */
export function cannotCatchUp(history: readonly number[], leader: readonly number[]): boolean {
  const latest = history[history.length - 1];
  const isBehind = latest > leader[Math.min(history.length, leader.length) - 1];
  return isBehind && latest - HORIZON * recentGain(history) > leader[leader.length - 1];
}
