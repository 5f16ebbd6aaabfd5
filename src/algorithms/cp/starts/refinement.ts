// Takes the best start on until the optimality conditions hold. Where its solver cannot get there, a safer one takes
// over: the default solver from SGD, and L-BFGS from that.
import type { Problem } from '../objective/problem.ts';
import { defaultSolver, isSmooth } from '../solvers/choose.ts';
import { LbfgsSolver } from '../solvers/lbfgs.ts';
import { OptimalityCheck } from '../solvers/optimality.ts';
import { SgdSolver } from '../solvers/sgd.ts';
import type { Solver } from '../solvers/solver.ts';
import { hasConverged } from '../solvers/stopping.ts';
import type { Multistart, SearchOptions } from './multistart.ts';
import type { Run } from './run.ts';

/** `optimality` may be this many times the tolerance, which is on a single iteration's gain. */
const OPTIMALITY_PER_TOLERANCE = 10;
/** A solver is given up after this many failed checks, or this many iterations without settling. */
const [MAX_FAILURES, MAX_UNSETTLED] = [4, 150];
/** SGD's gains dry up only as its rate falls. */
const MAX_UNSETTLED_SGD = 400;
/** If stuck entries have this share of the residual, lifting them is worth the loss of momentum. */
const MIN_STUCK_SHARE = 0.3;
const MIN_ITERATIONS_BETWEEN_CHECKS = 4;
/** Of the objective over the loss's scale. */
const [EXACT, NEARLY_EXACT] = [1e-9, 1e-6];

export class Refinement {
  readonly run: Run;
  readonly check: OptimalityCheck;
  converged = false;
  private readonly fallbacks: (() => Solver)[] = [];

  constructor(
    private readonly problem: Problem,
    private readonly search: Multistart,
    private readonly options: SearchOptions,
  ) {
    this.run = search.leader as Run;
    this.run.checked ??= { iterations: this.run.iterations, steps: 0, failures: 0 };
    this.check = new OptimalityCheck(problem);
    problem.penalties.constrained = this.run.constrained;
    if (search.solver instanceof SgdSolver) this.fallbacks.push(() => defaultSolver(problem));
    if (isSmooth(problem)) this.fallbacks.push(() => new LbfgsSolver(problem, [...problem.mttkrp.keys()]));
    if (this.run.fallbacks) search.solver = this.fallbacks[this.run.fallbacks - 1]();
  }

  /** Checks the conditions whenever the solver has settled, and tells whether to stop. */
  async isOver(): Promise<boolean> {
    const { run, check, search } = this;
    const { tolerance, maxIterations } = this.options;
    const checked = run.checked as NonNullable<Run['checked']>;
    const since = run.iterations - checked.iterations;
    const canFallBack = !(search.solver instanceof LbfgsSolver) && (run.fallbacks ?? 0) < this.fallbacks.length;
    const isSettled = this.isSettled(since);
    const isSlow =
      tolerance > 0 && canFallBack && since >= (search.solver instanceof SgdSolver ? MAX_UNSETTLED_SGD : MAX_UNSETTLED);
    if (!isSettled && !isSlow && run.iterations < maxIterations) return false;

    await check.measure(run.best);
    this.converged = isSettled && check.passes(OPTIMALITY_PER_TOLERANCE * tolerance);
    // EM creeps toward an exact fit by gains too small to tell from convergence.
    const share = run.objective / this.problem.lossScale;
    const creeps = canFallBack && share > EXACT && share < NEARLY_EXACT;
    if ((this.converged && !creeps) || run.iterations >= maxIterations) return true;
    const lifts = check.stuckShare >= MIN_STUCK_SHARE;
    if (run.stalled && !canFallBack && !(lifts && checked.failures < MAX_FAILURES)) return true;

    const fallsBack =
      canFallBack &&
      (isSlow || creeps || run.stalled || checked.failures + 1 >= MAX_FAILURES || search.solver instanceof SgdSolver);
    if (lifts) await check.liftStuck(run);
    if (fallsBack) {
      search.solver = this.fallbacks[run.fallbacks ?? 0]();
      run.fallbacks = (run.fallbacks ?? 0) + 1;
    }
    if (lifts || fallsBack) {
      await search.solver.begin(run);
      run.history.push(run.objective);
    }
    run.stalled = false;
    run.checked = {
      iterations: run.iterations,
      steps: run.history.length - 1,
      failures: fallsBack ? 0 : checked.failures + 1,
    };
    return false;
  }

  private isSettled(iterationsSinceCheck: number): boolean {
    const { run, search, problem } = this;
    const { tolerance } = this.options;
    const steps = run.checked?.steps ?? 0;
    if (steps === 0 || run.stalled) return search.hasConverged(run, tolerance);
    // The gains of L-BFGS are too uneven to judge from a few.
    const isWarm = !(search.solver instanceof LbfgsSolver);
    return (
      iterationsSinceCheck >= MIN_ITERATIONS_BETWEEN_CHECKS &&
      hasConverged(run.history.slice(steps), tolerance, problem.lossScale, isWarm)
    );
  }
}
