// A backtracking line search from each iterate toward its target. One pass tries a step for all of them.
import { SUM } from '../../losses/row-loss.ts';
import { inWorkspace } from '../../matrix/fit-matrix.ts';
import { changeOf } from '../coordinate-penalty.ts';
import type { Iterate } from '../iterate.ts';
import type { WorkingSet } from '../working-set.ts';

const MAX_TRIALS = 60;
const SUFFICIENT_DECREASE = 1e-4;
/** The objective may seem to rise by this share through rounding. The gradient then decides. */
const ROUNDING = 1e-9;

/** What Newton's method minimises: the objective, with a loss that has kinks smoothed. */
export function smoothedObjective(iterate: Iterate): number {
  return iterate.objective + iterate.sums[SUM.smoothing];
}

export interface Step {
  /** The share of the way to the target that was taken. */
  length: number;
  /** The change of the objective that the gradient predicts for the whole way. */
  slope: number;
}

/** Collective: moves the iterates, and leaves them evaluated. */
export function searchLines(set: WorkingSet, open: readonly Iterate[]): Promise<Step[]> {
  return inWorkspace(async (space) => {
    const lines = open.map((iterate) => {
      const { x, target, gradient, penalties } = iterate;
      const slope = changeOf([x, target], [gradient, gradient], penalties);
      return { iterate, start: space.copy(x), value: smoothedObjective(iterate), slope, length: Number(slope < 0) };
    });
    let trying = lines.filter(({ length }) => length > 0);
    for (let trial = 1; trying.length > 0; trial++) {
      for (const {
        iterate: { x, target },
        start,
        length,
      } of trying) {
        if (length === 1) x.set(target);
        else for (let j = 0; j < x.length; j++) x[j] = start[j] + length * (target[j] - start[j]);
      }
      await set.evaluate(trying.map(({ iterate }) => iterate));
      trying = trying.filter((line) => {
        const { iterate, start, value, slope, length } = line;
        const { target, gradient, penalties } = iterate;
        const rise = smoothedObjective(iterate) - value;
        if (length === 0 || rise <= SUFFICIENT_DECREASE * length * slope) return false;
        const isLevel = rise <= ROUNDING * Math.abs(value);
        if (isLevel && changeOf([start, target], [gradient, gradient], penalties) <= -slope / 2) return false;
        // The minimum of the parabola through the two values and the slope.
        const share = (-slope * length) / (2 * (rise - slope * length));
        line.length = trial < MAX_TRIALS ? length * Math.min(0.5, Math.max(share || 0, 0.1)) : 0;
        return true;
      });
    }
    return lines.map(({ length, slope }) => ({ length, slope }));
  });
}
