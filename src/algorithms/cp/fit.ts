// CP factorization, M = Σ_r weight_r · a_r⁽¹⁾ ∘ … ∘ a_r⁽ᴺ⁾, after He, Henderson and Ho, "Distributed Tensor
// Decomposition for Large Scale Health Analytics", 2019, and in the terms of Kolda and Bader, 2009.
import type { Communicator } from '../../communicator.ts';
import { asTensor, type CpData } from './distribute/input.ts';
import { withDistributed } from './distribute/redistribute.ts';
import { withProblem } from './objective/with-problem.ts';
import { type CpOptions, checkValues, completeOptions, regularisersOf } from './options.ts';
import { type CpFit, summarise } from './results/summarise.ts';
import type { Factors } from './schedule/factors.ts';
import { defaultSolver } from './solvers/choose.ts';
import { SgdSolver } from './solvers/sgd.ts';
import { openCheckpoint } from './starts/checkpoint.ts';
import { Refinement } from './starts/refinement.ts';
import { compareStarts } from './starts/search.ts';

/** Factorizes a tensor of which each rank passes any of the entries, or a matrix of which each passes some rows. */
export async function fitCp(comm: Communicator, data: CpData, given: CpOptions): Promise<CpFit> {
  const input = await asTensor(comm, data);
  const options = completeOptions(given, input);
  const checkpoint = await openCheckpoint(options.checkpoint);
  const wholeModes = checkpoint.keepsEmptyRows ? [...input.shape.keys()] : [];

  // One all-to-all gives each rank its blocks. After that no entry moves.
  const fit = await withDistributed(comm, input, { ...options, wholeModes }, async (tensor) => {
    checkValues(tensor.totals, options);
    const selection = options.maxComponents === undefined ? undefined : await import('./selection/choose-rank.ts');
    const choice = await selection?.crossValidate(tensor, options, checkpoint);

    return withProblem(tensor, { ...options, ...choice, regularisers: regularisersOf(options) }, async (problem) => {
      const solver =
        options.solver === 'em' ? defaultSolver(problem) : new SgdSolver(problem, options.rate, options.tolerance);
      const search = await compareStarts(
        problem,
        solver,
        { ...options, checkpoint: checkpoint.withSearch },
        checkpoint.search,
      );
      const refinement = new Refinement(problem, search, options);

      // An iteration is an epoch, in which slices of the factors pass round the ring of strata or along the grid's
      // layers; an allreduce of the loss and the column sums; and each rank's update of the rows that it owns.
      while (!(await refinement.isOver())) await search.iterate([refinement.run]);

      const stability =
        selection && ((point: Factors) => selection.measureStability(problem, point, options, checkpoint));
      return summarise(problem, refinement, { starts: search.finished, cv: choice?.cv, stability }, options);
    });
  });
  return 'modes' in input ? { ...fit, source: { modes: input.modes, value: input.value } } : fit;
}
