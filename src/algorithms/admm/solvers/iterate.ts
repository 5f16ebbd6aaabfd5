// One problem's present weights on its working set, with the loss's value and gradient there.
import { positionsBeyond } from '../../../linalg/dense/vectors.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import { hasKinks, isScalar, type RowLoss, type RowVectors, SUM, SUMS } from '../losses/row-loss.ts';
import { type Envelope, ScalarRows } from '../losses/scalar-rows.ts';
import { INTERCEPT, partsOf } from '../matrix/fit-matrix.ts';
import type { ColumnScales } from '../problem/column-scales.ts';
import type { NullModel } from '../problem/null-model.ts';
import type { LinearModel, Penalty, Problem } from '../problem/problem.ts';
import { type CoordinatePenalty, changeOf, FIXED, squaredResidual } from './coordinate-penalty.ts';
import type { AdmmRound } from './solution.ts';

export interface IterateSetup {
  problem: Problem;
  /** Those of all ranks that have weight. */
  rows: number;
  base: NullModel;
  scales: ColumnScales;
  /** What each column is centred by. */
  shifts: Float64Array;
  standardize: boolean;
  nonnegative: boolean;
}

export function rowLossOf({ loss, outputs }: Problem): RowLoss {
  return isScalar(loss) ? new ScalarRows(loss) : loss.overClasses(outputs);
}

export class Iterate {
  readonly problem: Problem;
  readonly base: NullModel;
  readonly loss: RowLoss;
  readonly rows: RowVectors;
  /** Over the rows of all ranks; see `SUM`. */
  readonly sums = new Float64Array(SUMS);

  /** The working set. Each output has a coordinate for each of its columns, in a run of its own. */
  columns: Int32Array = new Int32Array(0);
  x: Float64Array = new Float64Array(0);
  /** Of the loss alone. */
  gradient: Float64Array = this.x;
  /** Where the next step ends. */
  target: Float64Array = this.x;
  /** The length of each coordinate's column, and 1 over its square. */
  norms: Float64Array = this.x;
  inverseSquares: Float64Array = this.x;
  penalties!: CoordinatePenalty;
  private zeros: Float64Array = this.x;
  private space = new Workspace();

  penalty: Penalty = { l1: 0, l2: 0 };
  history: AdmmRound[] = [];
  rho = 0;
  /** From the last certificate; `dualShift` is how far its dual point may be from the slopes. */
  gap = 1;
  dualShift = 0;
  separated = false;
  stalled = false;
  /** The gradient for every column, if it is that of the present weights. */
  allGradients?: Float64Array[];

  /** Its vectors over the rows live as long as `space`. */
  constructor(
    space: Workspace,
    readonly setup: IterateSetup,
  ) {
    const { problem, base } = setup;
    [this.problem, this.base, this.loss] = [problem, base, rowLossOf(problem)];
    const [scores, slopes, curvatures] = [0, 1, 2].map(() =>
      space.allocate(Float64Array, problem.outputs * problem.y.length),
    );
    this.rows = { y: space.copy(problem.y), weights: space.copy(problem.weights), scores, slopes, curvatures };
    if (hasKinks(problem.loss) && this.loss instanceof ScalarRows) {
      const slope = base.objective / base.weight / base.scoreScale || 1;
      this.loss.envelope = { multipliers: base.slopes(), stepSize: 1 / this.typicalCurvature, nudge: 1e-5 * slope };
    }
    this.useColumns(Int32Array.of(INTERCEPT));
    this.x.set(base.intercepts);
  }

  get envelope(): Envelope | undefined {
    return this.loss instanceof ScalarRows ? this.loss.envelope : undefined;
  }

  /** About what a row of weight 1 has. */
  get typicalCurvature(): number {
    const { objective, weight, scoreScale } = this.base;
    return objective / weight / scoreScale ** 2 || 1;
  }

  get penaltyValue(): number {
    const { zeros } = this;
    return changeOf([zeros, this.x], [zeros, zeros], this.penalties);
  }

  get objective(): number {
    return this.sums[SUM.loss] + this.penaltyValue;
  }

  /** The length of the residual of the optimality conditions, for columns of length 1. */
  get residual(): number {
    return Math.sqrt(squaredResidual(this.x, this.gradient, this.penalties, this.inverseSquares));
  }

  /** Changes the working set. Columns that leave have the weight 0, and those that join take `allGradients`. */
  useColumns(columns: Int32Array, oldPositions?: Int32Array): void {
    const { outputs } = this.problem;
    const [old, oldX, oldGradient, oldSize] = [this.space, this.x, this.gradient, this.columns.length];
    const space = new Workspace();
    const vector = (): Float64Array => space.allocate(Float64Array, outputs * columns.length);
    const [x, gradient, norms, inverseSquares] = [vector(), vector(), vector(), vector()];
    const lengths = this.setup.scales.norms;
    for (let output = 0, at = 0; output < outputs; output++) {
      const all = this.allGradients?.[output];
      for (let j = 0; j < columns.length; j++, at++) {
        const position = oldPositions ? oldPositions[j] : -1;
        if (position >= 0) x[at] = oldX[output * oldSize + position];
        gradient[at] = position >= 0 ? oldGradient[output * oldSize + position] : (all?.[columns[j]] ?? 0);
        norms[at] = j === 0 ? Math.sqrt(this.setup.rows) : lengths[columns[j]];
        inverseSquares[at] = norms[at] > 0 ? 1 / (norms[at] * norms[at]) : 0;
      }
    }
    Object.assign(this, { space, columns, x, gradient, norms, inverseSquares, target: vector(), zeros: vector() });
    this.penalties = { l1: vector(), l2: vector(), lower: vector() };
    old.release();
    this.usePenalty(this.penalty);
  }

  usePenalty(penalty: Penalty): void {
    this.penalty = penalty;
    const { columns, penalties } = this;
    const { scales, standardize, nonnegative } = this.setup;
    const { l1, l2, lower } = penalties;
    const { units, deviations } = scales;
    lower.fill(nonnegative ? 0 : Number.NEGATIVE_INFINITY);
    for (let first = 0; first < l1.length; first += columns.length) {
      lower[first] = Number.NEGATIVE_INFINITY;
      for (let j = 1; j < columns.length; j++) {
        const column = columns[j];
        l1[first + j] = deviations[column] > 0 ? Math.min(penalty.l1 * units[column], FIXED) : FIXED;
        l2[first + j] = penalty.l2 * units[column] * (standardize ? deviations[column] : 1);
      }
    }
  }

  /** For the centred matrix's columns. */
  get models(): LinearModel[] {
    return partsOf(this.x, this.problem.outputs).map((x) => {
      // A column and its position in one number, so that a plain sort orders both.
      const size = x.length;
      const keys = Float64Array.from(positionsBeyond(x.subarray(1), 0));
      for (let at = 0; at < keys.length; at++) keys[at] += 1 + size * this.columns[keys[at] + 1];
      keys.sort();
      const [columns, weights] = [new Int32Array(keys.length), new Float64Array(keys.length)];
      for (let at = 0; at < keys.length; at++) {
        columns[at] = this.columns[keys[at] % size];
        weights[at] = x[keys[at] % size];
      }
      return { intercept: x[0] + this.problem.origin, columns, weights };
    });
  }

  /** The multinomial loss is the same for any shift of a column's weights, so without a penalty they add up to 0. */
  centreTarget(): void {
    const { target, columns, problem } = this;
    const { l1, l2, lower } = this.penalties;
    for (let j = 0; problem.outputs > 1 && j < columns.length; j++) {
      if (l1[j] > 0 || l2[j] > 0 || lower[j] === 0) continue;
      let mean = 0;
      for (let at = j; at < target.length; at += columns.length) mean += target[at] / problem.outputs;
      for (let at = j; at < target.length; at += columns.length) target[at] -= mean;
    }
  }

  record(round: Omit<AdmmRound, 'round'>): void {
    this.history.push({ round: this.history.length + 1, ...round });
  }

  release(): void {
    this.space.release();
  }
}
