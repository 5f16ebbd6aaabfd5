// Principal component analysis, after Elgamal and others' sPCA. One pass measures the columns, and a solver then finds
// the leading eigenpairs of the scatter matrix A = (N − 1)·S, where S is the covariance matrix. The paper's EM loop
// (solvers/em.ts) and block Lanczos (solvers/lanczos.ts) both repeat the pass that is at the foot of this file.

import type { Communicator } from '../../communicator.ts';
import { onEveryRank } from '../../data/files/first-fault.ts';
import type { ColumnPartition } from './basis/column-partition.ts';
import { withSpace } from './basis/steps.ts';
import type { PcaOptions, PcaSolver } from './options.ts';
import type { PcaFit, RowsFit, Wanted } from './result.ts';
import { resultOf } from './result.ts';
import type { PcaData } from './rows/open-rows.ts';
import { openRows } from './rows/open-rows.ts';
import type { RowSource } from './rows/row-source.ts';
import { setUp } from './set-up.ts';
import { chooseSolver } from './solvers/choose.ts';
import { solveByCovariance } from './solvers/covariance.ts';
import { solveByEm } from './solvers/em.ts';
import type { IncompleteSolution } from './solvers/em-missing.ts';
import { solveWithMissingCells } from './solvers/em-missing.ts';
import { solveByGram } from './solvers/gram.ts';
import { solveByKrylov } from './solvers/krylov.ts';
import type { LocalProduct } from './solvers/local-product.ts';
import type { Problem, ScatterProduct, Solution } from './solvers/problem.ts';

const SOLVERS: Record<PcaSolver, (problem: Problem) => Promise<Solution & Partial<IncompleteSolution>>> = {
  covariance: solveByCovariance,
  gram: solveByGram,
  krylov: solveByKrylov,
  em: (problem) => (problem.moments.missingCells > 0 ? solveWithMissingCells(problem) : solveByEm(problem)),
};

/** Collective: the principal components of all ranks' rows together. Every rank gets the same result. */
export async function fitPca(comm: Communicator, data: PcaData, options: PcaOptions = {}): Promise<PcaFit> {
  let source: ReturnType<typeof openRows> | undefined;
  try {
    const rows = await onEveryRank(comm, () => (source = openRows(data)));
    const { figures, components } = await fitRows(comm, rows, options, { largest: 0, whole: true });
    return { ...figures, components };
  } finally {
    source?.release();
  }
}

export function fitRows(comm: Communicator, rows: RowSource, options: PcaOptions, wanted: Wanted): Promise<RowsFit> {
  return withSpace(async (space) => {
    const problem = { ...(await setUp(comm, space, rows, options)), scatterProduct };
    const solver = chooseSolver(problem, options.solver ?? 'auto');
    return resultOf(problem, solver, await SOLVERS[solver](problem), options, wanted);
  });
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
