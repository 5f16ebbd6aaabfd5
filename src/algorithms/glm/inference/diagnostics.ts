// Checks of a finished fit that take a pass over the rows.
import type { Communicator } from '../../../communicator.ts';
import { mapBlocks } from '../../linear/design-views.ts';
import { predictedRows } from '../equations/single-response.ts';
import { mayBeExposure } from '../preparation/checks.ts';
import type { Estimate } from '../solver/estimate.ts';
import type { Solver } from '../solver/iteration.ts';
import { fitIntercept } from '../solver/null-model.ts';

/** A predictor this close to an edge, as a share of its scale, is on it. */
const EDGE = 1e-6;
/** The logarithm of an offset must lower the null deviance by this many times its mean. */
const CLEAR_GAIN = 15;

/** Collective: the rows whose means have run into a limit that the link reaches at a finite predictor. */
export async function countRowsAtEdge(comm: Communicator, { problem, rules, step }: Estimate): Promise<number> {
  if (rules.edges.length === 0) return 0;
  let count = 0;
  for (const [{ weights }, { predictor }] of predictedRows(problem, step.coefficients)) {
    for (const edge of rules.edges) {
      for (let row = 0; row < predictor.length; row++) {
        if (Math.abs(predictor[row] - edge) <= EDGE * rules.predictorScale && weights?.[row] !== 0) count++;
      }
    }
  }
  return comm.allreduce(count, 'sum');
}

/** Collective: whether the offset's logarithm, beside an intercept, fits clearly better than the offset does. */
export async function lacksLogarithm(
  solver: Solver,
  { problem, target, rules }: Estimate,
  name?: string,
): Promise<boolean> {
  if (!mayBeExposure(target, problem, name)) return false;
  const least = (target.offsets?.[1] ?? 1) * 1e-9;
  const design = mapBlocks(problem.design, (block, space) => {
    const offset = space.copy(block.offset as Float64Array);
    for (let row = 0; row < offset.length; row++) offset[row] = Math.log(Math.max(least, offset[row]));
    return { ...block, offset };
  });
  const given = await fitIntercept(solver, problem, target, rules);
  const logged = await fitIntercept(solver, { ...problem, design }, target, rules);
  return given.deviance > logged.deviance * (1 + CLEAR_GAIN / target.rows);
}
