// Runs ADMM on a working set until its residuals are small (Boyd et al., section 3.3.1). ADMM reaches modest accuracy
// quickly and high accuracy slowly, so what the certificate still asks for is left to Newton steps.
import { inWorkspace } from '../../matrix/fit-matrix.ts';
import type { Iterate } from '../iterate.ts';
import type { SolverSettings } from '../solution.ts';
import type { WorkingSet } from '../working-set.ts';
import { Consensus, type ConsensusLoop, type ConsensusSettings } from './iterates.ts';

/** The squared residuals at which to stop, as a share of the objective, in tolerances; and the most rounds. */
const LIMITS = {
  smooth: { residuals: 300, rounds: 30 },
  kinked: { residuals: 1, rounds: 100 },
  plain: { residuals: 1e-4, rounds: 5000 },
};

export interface AdmmSettings extends ConsensusSettings {
  loop: ConsensusLoop;
}

/** Collective: takes an evaluated iterate, and leaves it evaluated. It says whether any rounds were left to run. */
export async function runConsensus(
  set: WorkingSet,
  iterate: Iterate,
  solver: SolverSettings,
  settings: AdmmSettings,
): Promise<boolean> {
  const { tolerance, maxIterations } = solver;
  const { history, envelope, rows, x } = iterate;
  const limits = LIMITS[settings.rho !== undefined ? 'plain' : envelope ? 'kinked' : 'smooth'];
  const rounds = (tolerance === 0 ? maxIterations : Math.min(maxIterations, limits.rounds)) - history.length;
  if (rounds <= 0) return false;
  await inWorkspace(async (space) => {
    const admm = await Consensus.start(space, set, iterate, settings);
    const moveTo = async (z: Float64Array, isEvaluated: boolean): Promise<void> => {
      const { positions } = admm.coordinates;
      for (let at = 0; at < positions.length; at++) x[positions[at]] = z[at];
      if (isEvaluated) await set.evaluate([iterate]);
    };
    try {
      await settings.loop(set.comm, admm, async (before) => {
        if (admm.done === 1) return rounds > 1;
        if (!Number.isFinite(before.objective)) return false;
        iterate.record(before);
        iterate.rho = admm.rho;
        if (before.objective === admm.objective) await moveTo(admm.best, false);
        await solver.onIteration?.();
        // The primal residual is known a round late, so it is taken to have fallen as the dual one has.
        const [primal, dual] = [before.primalResidual ** 2 * before.rho, before.dualResidual ** 2 / before.rho];
        const squares = admm.last.dual + primal * Math.min(1, Math.max(0.25, admm.last.dual / dual || 0));
        return admm.done < rounds && !(tolerance > 0 && squares <= limits.residuals * tolerance * admm.objective);
      });
      const { duals } = admm.local.rows;
      for (let row = 0; envelope && row < duals.length; row++) {
        if (rows.weights[row] > 0 && Number.isFinite(duals[row]))
          envelope.multipliers[row] = -duals[row] / rows.weights[row];
      }
      await moveTo(admm.shared.z, true);
      if (!(iterate.objective <= admm.objective)) await moveTo(admm.best, true);
      iterate.record(admm.residualsOf(iterate.objective, await set.comm.allreduce(admm.last.primal, 'sum')));
      await solver.onIteration?.();
    } finally {
      admm.shared.release();
    }
  });
  return true;
}
