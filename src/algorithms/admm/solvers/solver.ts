// Runs rounds until the objective is close enough to the best, for one penalty after another.
import type { Communicator } from '../../../communicator.ts';
import { RankwiseError } from '../../../errors.ts';
import { withScratch } from '../../../linalg/dense/vectors.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import { columnStatistics } from '../problem/column-statistics.ts';
import { fitNullModel, type NullModel } from '../problem/null-model.ts';
import { interceptOnly, type LinearModel, type Penalty, type Problem, scoresOf } from '../problem/problem.ts';
import { DenseBlock } from './consensus/dense-block.ts';
import { DualAscent } from './consensus/dual-ascent.ts';
import { type ConsensusLoop, Iterates, type Residuals } from './consensus/iterates.ts';

/** Below this share of the objective with no features, what is left is rounding. */
const NEGLIGIBLE = 1e-12;
/** The bound costs a loss per row, so it waits until a round gains less than this many tolerances. */
const BOUND_WITHIN = 100;

/** One round: the objective at its z, and its residuals, measured in the metric over ρ. */
export interface AdmmRound extends Residuals {
  round: number;
}

/** The state of a solve. It does not depend on the number of ranks, so it is also what a checkpoint holds. */
export interface Solution {
  model: LinearModel;
  objective: number;
  /** How far the objective may be above the best, as a share of it. */
  gap: number;
  converged: boolean;
  /** Whether it has no penalty and classifies every row without loss. */
  separated: boolean;
  rho: number;
  history: AdmmRound[];
}

export interface SolverSettings {
  tolerance: number;
  maxIterations: number;
  seed: number;
  /** Fixes ρ. */
  rho?: number;
  loop: ConsensusLoop;
}

export interface SolveHooks {
  /** A solution to go on from. */
  resume?: Solution;
  onRound?(round: AdmmRound, snapshot: () => Solution): void | Promise<void>;
}

export class Solver {
  /** Where the next solve starts. */
  private previous: Solution;
  /** Whether `duals` go with `previous`. A checkpoint has none. */
  private hasDuals = true;

  private constructor(
    private readonly comm: Communicator,
    private readonly problem: Problem,
    private readonly settings: SolverSettings,
    private readonly base: NullModel,
    private readonly denseBlock: DenseBlock,
    private readonly duals: Float64Array,
  ) {
    const { intercept, objective } = base;
    const status = { gap: 0, converged: true, separated: false };
    this.previous = { ...status, model: interceptOnly(intercept), objective, rho: settings.rho ?? 1, history: [] };
  }

  /** The solver lives as long as `space`. */
  static async create(comm: Communicator, space: Workspace, given: Problem, settings: SolverSettings): Promise<Solver> {
    const problem = { ...given, y: space.copy(given.y), weights: space.copy(given.weights) };
    const denseBlock = new DenseBlock(problem, await columnStatistics(comm, problem));
    const duals = space.allocate(Float64Array, problem.y.length);
    return new Solver(comm, problem, settings, await fitNullModel(comm, problem), denseBlock, duals);
  }

  /** An l1 at which every weight is zero: for a smooth loss, the least. */
  async largestL1(): Promise<number> {
    const coordinates = this.denseBlock.coordinatesFor([]);
    const own = withScratch((space) => {
      const ascent = new DualAscent(space, coordinates);
      ascent.sumRows(this.problem.matrix.blocks(), space.copy(this.base.duals()));
      return ascent.multipliers.slice();
    });
    const sums = await this.comm.allreduceInto(own, 'sum');
    return sums.reduce((most, value, j) => (j > 0 ? Math.max(most, Math.abs(value) / coordinates.units[j]) : most), 0);
  }

  /** Takes a solution that was found earlier as the next start. */
  skipTo(solution: Solution): void {
    this.previous = solution;
    this.hasDuals = false;
  }

  /** Solves for one penalty, starting from the last solution. */
  async solve(penalty: Penalty, hooks: SolveHooks = {}): Promise<Solution> {
    if (this.base.objective === 0) return this.previous;
    if (hooks.resume) this.skipTo(hooks.resume);
    if (hooks.resume?.converged) return hooks.resume;
    const history = [...(hooks.resume?.history ?? [])];
    const { comm, problem, base, denseBlock } = this;
    const { maxIterations, seed } = this.settings;
    const isPlain = this.settings.rho !== undefined;
    const choose = (model: LinearModel): number[] =>
      denseBlock.choose(history.length, penalty.l1 > 0 ? model : undefined);

    while (history.length < maxIterations) {
      const { model: start, objective, rho } = this.previous;
      const coupled = choose(start);
      const coordinates = isPlain ? denseBlock.plain() : denseBlock.coordinatesFor(coupled);
      if (!this.hasDuals) this.duals.set(dualsAt(problem, start));
      this.hasDuals = true;
      const setup = { problem, base, penalty, coordinates, duals: this.duals, start, objective, rho, isPlain, seed };
      let review = denseBlock.nextReview(history.length);
      const isOutgrown = (rounds: Iterates): boolean => {
        if (isPlain || history.length < review) return false;
        review = denseBlock.nextReview(review);
        const present = new Set(coupled);
        return choose(rounds.model).some((position) => !present.has(position));
      };
      const space = new Workspace();
      try {
        this.previous = await this.run(await Iterates.start(comm, space, setup), penalty, history, isOutgrown, hooks);
      } finally {
        space.release();
      }
      if (this.previous.converged) break;
    }
    return this.previous;
  }

  /** Runs rounds in one set of coordinates, until they converge, run out or call for other coordinates. */
  private async run(
    rounds: Iterates,
    { l1, l2 }: Penalty,
    history: AdmmRound[],
    isOutgrown: (rounds: Iterates) => boolean,
    hooks: SolveHooks,
  ): Promise<Solution> {
    const { base, problem } = this;
    const { tolerance, maxIterations } = this.settings;
    const canSeparate = l1 === 0 && l2 === 0 && problem.loss.target === 'classes';
    const verdict = (): Pick<Solution, 'gap' | 'converged' | 'separated'> => {
      const { objective, lowerBound } = rounds;
      // No loss is negative, so 0 is a bound too.
      const gap = Math.max(0, objective - Math.max(lowerBound, 0)) / Math.max(objective, NEGLIGIBLE * base.objective);
      const separated = canSeparate && objective < (1e-3 * base.objective) / Math.max(base.weight, 1e3);
      return { gap, separated, converged: tolerance > 0 && (gap <= tolerance || separated) };
    };
    const snapshot = (): Solution => ({
      ...verdict(),
      model: rounds.model,
      objective: rounds.objective,
      rho: rounds.rho,
      history,
    });

    let before: number | undefined;
    await this.settings.loop(this.comm, rounds, async (residuals) => {
      const { objective } = residuals;
      if (Number.isNaN(objective)) {
        const fault = `the ${problem.loss.name} loss gave NaN in round ${history.length + 1}`;
        throw new RankwiseError('input', `${fault}; check the loss and the data's range`);
      }
      if (before !== undefined) {
        rounds.wantsBound ||= Math.abs(before - objective) <= BOUND_WITHIN * tolerance * objective;
        history.push({ round: history.length + 1, ...residuals });
        await hooks.onRound?.(history[history.length - 1], snapshot);
        if (verdict().converged || isOutgrown(rounds)) return false;
      }
      before = objective;
      rounds.wantsBound ||= history.length + 1 === maxIterations;
      return history.length < maxIterations;
    });
    return snapshot();
  }
}

/** The duals that would go with a model if it were the solution. */
function dualsAt({ matrix, y, weights, loss }: Problem, model: LinearModel): Float64Array {
  return scoresOf(matrix, model).map((score, row) =>
    weights[row] === 0 ? 0 : -weights[row] * loss.gradient(y[row], score),
  );
}
