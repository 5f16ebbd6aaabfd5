import { option } from '../../../option-names.ts';
import type { Problem } from '../objective/problem.ts';
import type { FullOptions } from '../options.ts';
import type { Factors } from '../schedule/factors.ts';
import type { Refinement } from '../starts/refinement.ts';
import { cosinesOf } from './measures.ts';

/** Two signed components whose congruence is below this mostly cancel each other. */
const DEGENERATE = -0.85;
/** Three or more can cancel with no such pair. The weights' squares then add up to many times the model's. */
const MAX_CANCELLATION = 25;

function convergenceWarning({ run, check }: Refinement, { maxIterations }: FullOptions): string {
  const residual = `its optimality is ${check.optimality.toPrecision(2)}`;
  if (run.iterations >= maxIterations) {
    return `the fit had not converged after ${maxIterations} iterations: ${residual}; raise ${option('maxIterations')}`;
  }
  return `the fit did not converge: ${residual}, and no step lowers the objective; try weaker regularisers or fewer components`;
}

async function degeneracyWarning(problem: Problem, point: Factors, weights: number[]): Promise<string | undefined> {
  const modes = await cosinesOf(problem, point, 0);
  const squares = weights.reduce((sum, weight) => sum + weight * weight, 0);
  let [least, modelSquares] = [0, squares];
  for (let r = 0, pair = 0; r < weights.length; r++) {
    for (let p = 0; p < r; p++, pair++) {
      const congruence = modes.reduce((product, cosines) => product * cosines[pair], 1);
      least = Math.min(least, congruence);
      modelSquares += 2 * weights[r] * weights[p] * congruence;
    }
  }
  if (least >= DEGENERATE && squares <= MAX_CANCELLATION * modelSquares) return undefined;
  return `some components mostly cancel each other, so their weights mean little; try fewer, or ${option('l2')}`;
}

export async function warningsOf(
  problem: Problem,
  refinement: Refinement,
  weights: number[],
  options: FullOptions,
): Promise<string[]> {
  const { comm, layout, signed, components, shape } = problem.factors;
  const { negatives, nonzeros } = problem.tensor.totals;
  const warnings = [
    !refinement.converged && convergenceWarning(refinement, options),
    !layout.grid &&
      layout.slices < comm.size &&
      `only ${layout.slices} of the ${comm.size} ranks were used, as the tensor is too small for more strata; leave out ${option('schedule')}`,
    !signed &&
      negatives > nonzeros / 3 &&
      `${negatives} of the ${nonzeros} values are negative, which non-negative factors cannot follow; see ${option('signed')}`,
    signed && shape.length > 2 && (await degeneracyWarning(problem, refinement.run.best, weights)),
    components === options.maxComponents &&
      components > options.components &&
      `the most components that were tried, ${components}, did best; try a range that goes higher`,
  ];
  return warnings.filter((warning) => typeof warning === 'string');
}
