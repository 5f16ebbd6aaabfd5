// The log-likelihood, as R defines it for the AIC.
import type { Communicator } from '../../../communicator.ts';
import { mapBlocks } from '../../linear/design-views.ts';
import { targetOf } from '../../linear/errors-of-fit.ts';
import { devianceAt } from '../equations/single-response.ts';
import type { Estimate } from '../solver/estimate.ts';

/** Collective. It is NaN where the family gives the target no probability. */
export async function logLikelihoodOf(comm: Communicator, { problem, target, step }: Estimate): Promise<number> {
  const { family } = problem;
  const { rows, spread, fractional, logConstant } = target;
  let { deviance } = step;
  if (fractional > 0) {
    const round = family.counts?.round;
    if (!round) return Number.NaN;
    const design = mapBlocks(problem.design, (block, space) => {
      const [target, weights] = [space.copy(targetOf(block)), space.allocate(Float64Array, block.rows)];
      for (let i = 0; i < block.rows; i++) {
        const weight = block.weights?.[i] ?? 1;
        const own = block.trials?.[i] ?? weight;
        [target[i], weights[i]] = round(target[i], own);
        weights[i] *= weight / own || 0;
      }
      return { ...block, target, weights };
    });
    deviance = await devianceAt(comm, { ...problem, design }, step.coefficients);
  }
  return family.logLikelihood?.({ rows, weight: spread.weight, deviance, logConstant }) ?? Number.NaN;
}
