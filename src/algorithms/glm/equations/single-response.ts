// One pass over the local rows: the deviance, the score and, if asked for, the information matrix.
import type { Design } from '../../../features/design.ts';
import type { ColumnProducts } from '../../../linalg/columns/column-products.ts';
import { withScratch } from '../../../linalg/dense/vectors.ts';
import { targetOf } from '../../linear/errors-of-fit.ts';
import { LinearPredictor, TermDots } from '../../linear/linear-predictor.ts';
import type { FamilyAndLink } from '../options.ts';
import { WorkingValues } from './working-values.ts';

export interface Problem extends FamilyAndLink {
  design: Design;
  /** Subtracted from the numeric columns. */
  shifts?: Float64Array;
}

/**
 * Gives the score XᵀW(z − Xβ) followed by the deviance, and fills `information` with XᵀWX. With no coefficients,
 * each row is at its family's starting mean and β is 0.
 */
export function accumulate(problem: Problem, coefficients?: Float64Array, information?: ColumnProducts): Float64Array {
  const { design, shifts } = problem;
  return withScratch((space) => {
    const predictor = coefficients && new LinearPredictor(space, design, coefficients, shifts);
    const scores = new TermDots(space, design, shifts);
    const rows = new WorkingValues(space, problem);
    let deviance = 0;
    information?.clear();
    for (const block of design.blocks()) {
      rows.take(targetOf(block), block.weights);
      predictor?.fill(rows.predictor, block);
      if (predictor) deviance += rows.evaluate();
      else rows.start(block.offset);
      scores.add(block, rows.score);
      information?.add(block, rows.weight);
    }
    information?.finish();
    return Float64Array.from([...scores.totals(), deviance]);
  });
}
