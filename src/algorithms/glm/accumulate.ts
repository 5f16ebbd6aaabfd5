// One pass over the local rows: the deviance, its gradient and, if asked for, its curvature.
import type { Design } from '../../features/design.ts';
import type { ColumnProducts } from '../../linalg/columns/column-products.ts';
import { Workspace } from '../../linalg/memory/heap.ts';
import { targetOf } from '../linear/errors-of-fit.ts';
import { LinearPredictor, TermDots } from '../linear/linear-predictor.ts';
import { evaluateFamily, type FamilyName, type FamilyRows, startFamily } from './family-kernel.ts';

export interface Problem {
  design: Design;
  family: FamilyName;
  /** Subtracted from the numeric columns. */
  shifts?: Float64Array;
}

/**
 * Gives the score XᵀW(z − Xβ) followed by the deviance, and fills `curvature` with XᵀWX. With no coefficients,
 * each row is at its family's starting mean and β is 0.
 */
export function accumulate(problem: Problem, coefficients?: Float64Array, curvature?: ColumnProducts): Float64Array {
  const { design, family, shifts } = problem;
  const space = new Workspace();
  try {
    const predictor = coefficients && new LinearPredictor(space, design, coefficients, shifts);
    const scores = new TermDots(space, design, shifts);
    const room = new RowRoom(space);
    let deviance = 0;
    curvature?.clear();
    for (const block of design.blocks()) {
      const rows = room.take(targetOf(block), block.weights);
      if (predictor) {
        predictor.fill(rows.predictor, block);
        deviance += evaluateFamily(family, rows);
      } else {
        startFamily(family, rows, block.offset);
      }
      scores.add(block, rows.score);
      curvature?.add(block, rows.weight);
    }
    curvature?.finish();
    return Float64Array.from([...scores.totals(), deviance]);
  } finally {
    space.release();
  }
}

/** The working columns of one block after another. They grow to suit the longest. */
class RowRoom {
  private columns: Float64Array[] = [];

  constructor(private readonly space: Workspace) {}

  take(target: Float64Array, weights?: Float64Array): FamilyRows {
    const rows = target.length;
    if (this.columns.length === 0 || this.columns[0].length < rows) {
      this.columns = Array.from({ length: 4 }, () => this.space.allocate(Float64Array, Math.ceil(1.25 * rows)));
      this.columns[3].fill(1);
    }
    const { columns } = this;
    return {
      predictor: columns[0].subarray(0, rows),
      weight: columns[1],
      score: columns[2].subarray(0, rows),
      prior: weights ?? columns[3],
      target,
    };
  }
}
