// Non-negative CP factorization on rotating strata (He, Henderson and Ho, "Distributed Tensor Decomposition for Large
// Scale Health Analytics", 2019). The model is M = Σ_r weight_r · a_r⁽¹⁾ ∘ … ∘ a_r⁽ᴺ⁾, where each column sums to 1.
import type { Communicator } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import { asTensor, type CpData } from './distribute/input.ts';
import { withProblem } from './objective/with-problem.ts';
import { type CpOptions, completeOptions } from './options.ts';
import { type CpFit, summarise } from './results/summarise.ts';
import { wholeEpochSolver } from './solvers/em.ts';
import { SgdSolver } from './solvers/sgd.ts';
import type { Run } from './starts/run.ts';
import { compareStarts } from './starts/search.ts';

/** Factorizes a tensor of which each rank passes any of the entries, or a matrix of which each passes some rows. */
export async function fitCp(comm: Communicator, data: CpData, given: CpOptions): Promise<CpFit> {
  const tensor = await asTensor(comm, data);
  const options = completeOptions(given, tensor.shape);
  const { solver: name, rate, tolerance, maxIterations } = options;

  // One all-to-all gives each rank its blocks. After that no nonzero moves.
  const fit = await withProblem(comm, tensor, options, async (problem) => {
    const { nonzeros, negatives } = problem.tensor.totals;
    if (nonzeros === negatives) throw new RankwiseError('input', 'the tensor has no positive value, so nothing to fit');
    const solver = name === 'em' ? wholeEpochSolver(problem) : new SgdSolver(problem, rate, tolerance);
    const search = await compareStarts(problem, solver, options);
    const run = search.leader as Run;

    // An iteration is an epoch over the strata, in which slices pass between neighbours by point to point, then an
    // allreduce of the loss and the column sums, and then each rank's update of the rows that it owns.
    while (!search.hasConverged(run, tolerance) && run.iterations < maxIterations) await search.iterate([run]);

    problem.constrained = run.constrained;
    return summarise(
      problem,
      run,
      { converged: search.hasConverged(run, tolerance), starts: search.finished },
      options,
    );
  });
  return 'modes' in tensor ? { ...fit, source: { modes: tensor.modes, value: tensor.value } } : fit;
}
