// Proximal Newton steps on a working set (Lee, Sun and Saunders, 2014), for all of its problems at once, until the
// certificate holds. A loss with kinks is smoothed, and the method of multipliers takes the smoothing's error to 0.
import { RankwiseError } from '../../../../errors.ts';
import { positionsBeyond } from '../../../../linalg/dense/vectors.ts';
import { SUM } from '../../losses/row-loss.ts';
import { ScalarRows } from '../../losses/scalar-rows.ts';
import { certify, isCertified } from '../certificate.ts';
import type { Iterate } from '../iterate.ts';
import type { SolverSettings } from '../solution.ts';
import type { WorkingSet } from '../working-set.ts';
import { searchTargets } from './conjugate-gradients.ts';
import { gramCost, passCost } from './costs.ts';
import { GramSteps } from './gram-steps.ts';
import { type Step, searchLines, smoothedObjective } from './line-search.ts';
import { StepRecord } from './progress.ts';
import { QuasiNewton } from './quasi-newton.ts';

/** The most coordinates of a Hessian matrix, and the most numbers in those of all folds on one rank. */
const MAX_GRAM_SIZE = 4000;
const MAX_GRAM_CELLS = 3e7;
/** The passes that a solve with no Hessian matrix is expected to take, before any has run. */
const EXPECTED_PASSES = 15;
/** Conjugate gradients take over after this many steps of one solve, since they suffer less from ill conditioning. */
const MAX_QUASI_NEWTON_STEPS = 150;
/** The passes after which a solve first pauses. */
const FIRST_PAUSE = 30;
const MAX_FRUITLESS_STEPS = 6;
/** A rough solve ends after a step that promised less than this share of the objective. */
const ROUGH = 0.02;
/** The range of the curvature that is added to a loss which may have none, as a share of the typical one. */
const DAMPING = { least: 1e-12, first: 1e-2, most: 1 };

export class Newton {
  private gram?: { steps: GramSteps; generation: number };
  private quasi?: QuasiNewton;
  private readonly records: Map<Iterate, StepRecord>;
  /** The cost of all steps so far that had no Hessian matrix. One is made once it would have been cheaper. */
  private spent = 0;
  private passesToPause = FIRST_PAUSE;

  constructor(
    private readonly set: WorkingSet,
    private readonly settings: SolverSettings,
  ) {
    this.records = new Map(set.iterates.map((iterate) => [iterate, new StepRecord()]));
  }

  private readonly recordOf = (iterate: Iterate): StepRecord => this.records.get(iterate) as StepRecord;

  /** Collective: for a new penalty. */
  async restart(iterates: readonly Iterate[]): Promise<void> {
    this.passesToPause = FIRST_PAUSE;
    const damped = iterates.filter((iterate) => {
      const { loss, typicalCurvature } = iterate;
      this.recordOf(iterate).needsProducts = false;
      if (!(loss instanceof ScalarRows) || loss.isBuiltIn) return false;
      if (loss.envelope) loss.envelope.stepSize = 1 / typicalCurvature;
      loss.damping = DAMPING.first * typicalCurvature;
      return true;
    });
    await this.set.evaluate(damped);
  }

  private gramSteps(): GramSteps | undefined {
    const { set } = this;
    const size = set.iterates[0].x.length;
    const fits =
      size <= MAX_GRAM_SIZE && size * size * Math.ceil(set.iterates.length / set.comm.size) <= MAX_GRAM_CELLS;
    const pays =
      this.gram !== undefined ||
      gramCost(set) <= 1e7 + this.spent + EXPECTED_PASSES * passCost(set) * set.iterates.length;
    if (!fits || this.gram?.generation !== set.generation) this.dropGram();
    if (fits && pays) this.gram ??= { steps: new GramSteps(set), generation: set.generation };
    return this.gram?.steps;
  }

  private takesQuasiNewtonSteps(iterate: Iterate): boolean {
    const { needsProducts, steps } = this.recordOf(iterate);
    return !this.gram && !iterate.envelope && !needsProducts && steps < MAX_QUASI_NEWTON_STEPS;
  }

  private async findTargets(open: readonly Iterate[]): Promise<void> {
    const { set, recordOf } = this;
    const gram = this.gramSteps();
    const byMatrix = gram ? open.filter((iterate) => !recordOf(iterate).needsProducts) : [];
    const byHistory = open.filter((iterate) => this.takesQuasiNewtonSteps(iterate));
    const byProducts = open.filter((iterate) => !byMatrix.includes(iterate) && !byHistory.includes(iterate));
    if (this.quasi?.columns !== set.columns) this.dropQuasiNewton();
    if (byHistory.length > 0) {
      this.quasi ??= new QuasiNewton(set);
      await this.quasi.findTargets(byHistory);
      this.spent += passCost(set) * byHistory.length;
    }
    if (gram && byMatrix.length > 0) await gram.findTargets(byMatrix, recordOf);
    if (byProducts.length === 0) return;
    // The gap is about proportional to the residual. Far from the optimum, the model itself is no better than this.
    const reductionOf = (iterate: Iterate): number => {
      if (recordOf(iterate).needsProducts) return 1e-6;
      const curvature = iterate.sums[SUM.curvature] / iterate.setup.rows;
      const distance = iterate.residual / Math.sqrt(curvature * iterate.objective);
      return Math.min(0.2, Math.max(1e-4, (0.3 * this.settings.tolerance) / iterate.gap, distance || 0));
    };
    this.spent += (await searchTargets(set, byProducts, reductionOf)) * passCost(set) * byProducts.length;
  }

  private note(iterate: Iterate, { length, slope }: Step, residualBefore: number): void {
    const { loss, objective, residual, rho, typicalCurvature } = iterate;
    const record = this.recordOf(iterate);
    record.contraction = residual / residualBefore;
    record.wasShortened = length < 1;
    record.promised = -slope / objective;
    record.note(smoothedObjective(iterate), residual);
    iterate.record({ method: 'newton', objective, primalResidual: 0, dualResidual: residual, rho });
    if (loss instanceof ScalarRows && !loss.isBuiltIn) {
      const share = (loss.damping / typicalCurvature) * (length < 0.3 ? 5 : length < 1 ? 1 : 0.2);
      loss.damping = Math.min(Math.max(share, DAMPING.least), DAMPING.most) * typicalCurvature;
    }
    if (this.takesQuasiNewtonSteps(iterate)) {
      if (length < 0.1) this.quasi?.forget(iterate);
      if (record.fruitless >= MAX_FRUITLESS_STEPS / 2) [record.steps, record.fruitless] = [MAX_QUASI_NEWTON_STEPS, 0];
    }
    if (record.fruitless < MAX_FRUITLESS_STEPS || this.settings.tolerance === 0) return;
    // A Gram matrix squares the condition number. Products with the rows lose fewer digits.
    iterate.stalled = record.needsProducts;
    record.needsProducts = true;
    record.restart();
  }

  /** Collective: once the smoothed problem is solved as well as it stands for the real one, moves the multipliers. */
  private async updateMultipliers(open: readonly Iterate[]): Promise<void> {
    const due = open.filter((iterate) => {
      const { envelope, rows, objective, typicalCurvature } = iterate;
      const record = this.recordOf(iterate);
      const error = iterate.sums[SUM.fenchelGap] / objective;
      if (!envelope || error <= this.settings.tolerance / 4 || record.promised > 0.03 * error) return false;
      for (let row = 0; row < rows.y.length; row++) {
        if (rows.weights[row] > 0) envelope.multipliers[row] = rows.slopes[row] / rows.weights[row];
      }
      envelope.stepSize = Math.max(envelope.stepSize / 3, 1e-7 / typicalCurvature);
      record.restart();
      return true;
    });
    await this.set.evaluate(due);
  }

  /** Collective: those that need another step. */
  private async unfinished(iterates: readonly Iterate[], isRough: boolean): Promise<Iterate[]> {
    const { tolerance, maxIterations } = this.settings;
    const open: Iterate[] = [];
    for (const iterate of iterates) {
      if (Number.isNaN(iterate.objective)) {
        const fault = `the ${iterate.problem.loss.name} loss gave NaN in iteration ${iterate.history.length + 1}`;
        throw new RankwiseError('input', `${fault}; check the loss and the data's range`);
      }
      await certify(this.set, iterate, tolerance);
      if (isCertified(iterate, tolerance) || iterate.stalled || iterate.history.length >= maxIterations) continue;
      if (!isRough || this.recordOf(iterate).promised > (this.gram ? ROUGH : ROUGH ** 2)) open.push(iterate);
    }
    return open;
  }

  /** Whether slow steps are being taken on a working set that is mostly zeros. A smaller one may get a Hessian matrix. */
  private isWasteful(open: readonly Iterate[], spent: number): boolean {
    if (this.gram || this.settings.tolerance === 0 || spent < this.passesToPause * passCost(this.set) * open.length)
      return false;
    return open.every(({ x }) => 2 * positionsBeyond(x, 0).length < x.length);
  }

  /**
   * Collective: takes evaluated iterates, and leaves each with its certificate. It says whether it paused, so that the
   * working set can be chosen again.
   */
  async solve(iterates: readonly Iterate[], isRough: boolean): Promise<boolean> {
    const { spent } = this;
    for (const iterate of iterates) this.recordOf(iterate).restart();
    let open = await this.unfinished(iterates, isRough);
    while (open.length > 0) {
      const residuals = open.map(({ residual }) => residual);
      await this.findTargets(open);
      for (const iterate of open) iterate.centreTarget();
      const steps = await searchLines(this.set, open);
      for (const [at, iterate] of open.entries()) this.note(iterate, steps[at], residuals[at]);
      await this.settings.onIteration?.();
      open = await this.unfinished(open, isRough);
      await this.updateMultipliers(open);
      if (open.length === 0 || !this.isWasteful(open, this.spent - spent)) continue;
      this.passesToPause *= 1.5;
      return true;
    }
    return false;
  }

  private dropGram(): void {
    this.gram?.steps.release();
    this.gram = undefined;
  }

  private dropQuasiNewton(): void {
    this.quasi?.release();
    this.quasi = undefined;
  }

  release(): void {
    this.dropGram();
    this.dropQuasiNewton();
  }
}
