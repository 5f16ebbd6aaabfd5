import { SubsetCholesky } from '../../../../linalg/dense/subset-cholesky.ts';
import type { CoordinatePenalties } from './vector-steps.ts';

/**
 * Soft thresholding for coordinates that the metric couples: a small lasso, solved exactly by an active-set method.
 * The set is kept from one round to the next, and soon stops changing. Coordinate 0, the intercept, is free.
 */
export class BlockLasso {
  private readonly hessian: Float64Array;
  private readonly active: SubsetCholesky;
  /** The sign of each penalised member of the active set, and 0 for all others. */
  private readonly signs: Int8Array;

  constructor(
    metric: Float64Array,
    private readonly size: number,
    private readonly penalty: CoordinatePenalties,
    start: Float64Array,
  ) {
    this.hessian = metric.slice();
    for (let j = 1; j < size; j++) this.hessian[j * size + j] += penalty.l2[j];
    this.active = new SubsetCholesky(this.hessian, size);
    this.signs = new Int8Array(size);
    for (let j = 0; j < size; j++) {
      if (penalty.l1[j] > 0) this.signs[j] = Math.sign(start[j]);
      if (penalty.l1[j] === 0 || start[j] !== 0) this.active.add(j);
    }
  }

  /** Moves z to the w that minimises penalty(w) + ½‖w − z‖²_P − force·(w − z). */
  solve(z: Float64Array, force: Float64Array): void {
    const { size, penalty } = this;
    const descent = force.slice(0, size);
    for (let j = 1; j < size; j++) descent[j] -= penalty.l2[j] * z[j];
    // Exact arithmetic would always end by itself.
    for (let changes = 0; changes < 20 * size; changes++) {
      if (this.stepOnActiveSet(z, descent) && !this.admitViolators(descent)) return;
    }
  }

  /** Goes toward the best point with the present signs. If a weight reaches 0 first, it leaves the set. */
  private stepOnActiveSet(z: Float64Array, descent: Float64Array): boolean {
    const { active, signs, hessian, size } = this;
    const { members } = active;
    const step = Float64Array.from(members, (j) => descent[j] - this.penalty.l1[j] * signs[j]);
    active.solve(step);
    let share = 1;
    let leaving = -1;
    for (const [position, j] of members.entries()) {
      if (signs[j] * (z[j] + share * step[position]) >= 0) continue;
      share = Math.max(0, -z[j] / step[position]);
      leaving = position;
    }
    for (let position = 0; share > 0 && position < members.length; position++) {
      const j = members[position];
      const change = share * step[position];
      z[j] += change;
      for (let i = 0; i < size; i++) descent[i] -= hessian[j * size + i] * change;
    }
    if (leaving < 0) return true;
    z[members[leaving]] = signs[members[leaving]] = 0;
    active.remove(leaving);
    return false;
  }

  /** Lets in some of the zero weights whose gradient beats l1, the most promising first. */
  private admitViolators(descent: Float64Array): boolean {
    const { active, signs, hessian, size, penalty } = this;
    if (active.members.length === size) return false;
    const promise = (j: number): number =>
      (Math.abs(descent[j]) - penalty.l1[j] * (1 + 1e-9)) / Math.sqrt(hessian[j * size + j]);
    const violators = [...signs.keys()].filter((j) => penalty.l1[j] > 0 && signs[j] === 0 && promise(j) > 0);
    violators.sort((a, b) => promise(b) - promise(a));
    for (const j of violators.slice(0, 1 + (active.members.length >> 2))) {
      signs[j] = Math.sign(descent[j]);
      active.add(j);
    }
    return violators.length > 0;
  }
}
