// Minimises Σ loss(y, x·w + b) + l1·‖w‖₁ + (l2/2)·‖w‖² by consensus ADMM (Boyd et al., sections 7.1 and 8.2).
// solvers/batch-solver.ts runs the loop on a working set of columns, and ends it with Newton steps and a certificate.
import type { Communicator } from '../../communicator.ts';
import { MemoryBudget } from '../../data/store/block-store.ts';
import type { Design } from '../../features/design.ts';
import type { DataMatrix } from '../../features/matrix.ts';
import { DEFAULT_SEED } from '../../linalg/random.ts';
import { type AdmmOptions, checkOptions } from './options.ts';
import { type AdmmFit, fitPath } from './path/fit-path.ts';
import { type AdmmData, type PreparedData, prepareData } from './problem/data.ts';
import { prepareTask } from './problem/task.ts';
import type { ConsensusLoop } from './solvers/consensus/iterates.ts';

/** One pass over the local rows and one allreduce per round. */
const consensusAdmm: ConsensusLoop = async (comm, admm, goesOn) => {
  for (;;) {
    // xᵢ ← argmin lossᵢ(x) + (ρ/2)·‖x − z + uᵢ‖²
    const local = admm.updateX();
    // z ← the mean of xᵢ + uᵢ, soft-thresholded
    const residuals = admm.updateZ(await comm.allreduceInto(local, 'sum'));
    if (!(await goesOn(residuals))) return;
    // uᵢ ← uᵢ + xᵢ − z
    if (admm.isPenaltyDue) await admm.adaptPenalty();
    else admm.updateU();
  }
};

/** Collective: fits a penalised linear model to the rows of all ranks. Every rank gets the same result. */
export async function fitAdmm(
  comm: Communicator,
  data: AdmmData<DataMatrix> | Design,
  options: AdmmOptions = {},
): Promise<AdmmFit> {
  checkOptions(options);
  const prepared = await prepareData(comm, data, new MemoryBudget(options.memory));
  return fitPrepared(comm, prepared, options).finally(prepared.release);
}

/** Collective: the same for data that is stored already, with options that are checked. */
export async function fitPrepared(comm: Communicator, data: PreparedData, options: AdmmOptions): Promise<AdmmFit> {
  const { seed = DEFAULT_SEED } = options;
  return fitPath(comm, await prepareTask(comm, data, options, seed), { ...options, seed }, consensusAdmm);
}
