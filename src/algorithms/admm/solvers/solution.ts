import type { LinearModel } from '../problem/problem.ts';

/** One iteration: a round of ADMM, or a Newton step. */
export interface AdmmRound {
  round: number;
  /** `newton` for a Newton step, which has no primal residual and keeps the last ρ, or has 0. */
  method?: 'admm' | 'newton';
  objective: number;
  /** In the metric over ρ. For a Newton step, the dual one is that of the optimality conditions. */
  primalResidual: number;
  dualResidual: number;
  rho: number;
}

/** How a fold's rows fare under the model that was fitted without them. */
export interface FoldScore {
  loss: number;
  weight: number;
  auc?: number | null;
}

/** The state of one solve. It does not depend on the number of ranks, so it is also what a checkpoint holds. */
export interface Solution {
  /** One for each output. */
  models: LinearModel[];
  objective: number;
  /** The duality gap over the objective. */
  gap: number;
  converged: boolean;
  /** Whether it pays no penalty and classifies every row without loss. */
  separated: boolean;
  /** Whether rounding stopped it short. */
  stalled: boolean;
  rho: number;
  history: AdmmRound[];
  heldOut?: FoldScore;
}

/** Where a solve may go on from. */
export type Start = Pick<Solution, 'models' | 'history' | 'rho'>;

export interface SolverSettings {
  tolerance: number;
  /** Of one solve. */
  maxIterations: number;
  /** Awaited after each iteration. */
  onIteration?(): Promise<void>;
}
