// Principal component analysis, after Elgamal and others' sPCA. One pass measures the columns, and a solver then finds
// the leading eigenpairs of the scatter matrix A = (N − 1)·S, where S is the covariance matrix. The paper's EM loop
// (solvers/em.ts) and block Lanczos (solvers/lanczos.ts) both repeat the pass that is at the foot of this file.

import type { Communicator } from '../../communicator.ts';
import { onEveryRank } from '../../data/files/first-fault.ts';
import type { ColumnPartition } from './basis/column-partition.ts';
import { withSpace } from './basis/steps.ts';
import type { PcaOptions, PcaSolver } from './options.ts';
import { checkOptions } from './options.ts';
import type { PcaFit, RowsFit, Wanted } from './result.ts';
import { resultOf } from './result.ts';
import { onUsefulRanks } from './rows/fewer-ranks.ts';
import type { PcaData } from './rows/open-rows.ts';
import { openRows } from './rows/open-rows.ts';
import type { RowSource } from './rows/row-source.ts';
import { setUp } from './set-up.ts';
import { certify } from './solvers/certificate.ts';
import { searchBeyond } from './solvers/deflation.ts';
import { solveWithMissingCells } from './solvers/em-missing.ts';
import type { LocalProduct } from './solvers/local-product.ts';
import type { Answer, Problem, ScatterProduct, Solution } from './solvers/problem.ts';
import { solve } from './solvers/solve.ts';

/** Collective: the principal components of all ranks' rows together. Every rank gets the same result. */
export function fitPca(comm: Communicator, data: PcaData, options: PcaOptions = {}): Promise<PcaFit> {
  return withSpace(async (space) => {
    const rows = await onEveryRank(comm, () => openRows(space, data));
    const { figures, components } = await fitRows(comm, rows, options, { largest: 0, whole: true, sampled: 0 });
    return { ...figures, components };
  });
}

export function fitRows(world: Communicator, all: RowSource, given: PcaOptions, wanted: Wanted): Promise<RowsFit> {
  checkOptions(given);
  return withSpace((space) =>
    onUsefulRanks(world, space, all, given, async (comm, rows, options) => {
      const problem = { ...(await setUp(comm, space, rows, options)), scatterProduct };
      const find = (each: Problem): Promise<Answer> => findEigenpairs(each, options.solver ?? 'auto');
      if (options.mixture === undefined) return resultOf(problem, await find(problem), options, wanted);
      const { fitMixture } = await import('./mixture/fit.ts');
      return resultOf(problem, await fitMixture(problem, options.mixture, find), options, wanted);
    }),
  );
}

/** Solves, and checks the residuals on all the rows. Where some fail, it locks the pairs that hold and seeks the rest. */
async function findEigenpairs(problem: Problem, asked: PcaSolver | 'auto'): Promise<Answer> {
  if (problem.moments.missingCells > 0) return solveWithMissingCells(problem);
  const { solver, ...first } = await solve(problem, asked);
  for (let solution: Solution = first; ; ) {
    const { values, optimality, accepted } = await certify(problem, solution);
    const answer = { ...solution, values, optimality, solver };
    if (!solution.converged || accepted === values.length) return answer;
    if (accepted <= (solution.locked ?? -1)) {
      return {
        ...answer,
        converged: false,
        failure: `rounding error swamps component ${accepted + 1} and those after it`,
      };
    }
    solution = await searchBeyond(problem, solution, accepted);
  }
}

/** A·V = Σ yᵀ·(y·V − μ·V) over the rows y. It sends columns × vectors numbers, whatever the number of rows. */
function scatterProduct(partition: ColumnPartition, local: LocalProduct): ScatterProduct {
  return async (images, vectors) => {
    const meanScores = local.load(vectors);
    await Promise.all([partition.allgather(local.v), partition.comm.allreduceInto(meanScores, 'sum')]);
    local.sumOverRows(meanScores);
    await partition.reduceScatter(local.z);
    local.store(images);
  };
}
