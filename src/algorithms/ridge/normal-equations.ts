// The certificate of a fit: the residual of the normal equations, Zᵀ·(y − ŷ) − α·w for the standardised columns Z,
// taken from the rows themselves and not from the Gram matrices. Where rounding in those has left it too large,
// preconditioned conjugate gradients on the rows bring it down.
import type { Communicator } from '../../communicator.ts';
import type { Design } from '../../features/design.ts';
import { ScratchColumns } from '../../features/table/scratch-columns.ts';
import { addMultiple, dot } from '../../linalg/columns/columns.ts';
import { Workspace } from '../../linalg/memory/heap.ts';
import { targetOf } from '../linear/errors-of-fit.ts';
import { LinearPredictor, TermDots } from '../linear/linear-predictor.ts';
import type { FoldedRows, Solution } from './folds/folded-rows.ts';

const TOLERANCE = 1e-10;
/** Rounding in ŷ grows with the weights, and no solver can get below it. */
const ROUNDING = 1e-15;
const MAX_STEPS = 50;

export interface CheckedSolution {
  solution: Solution;
  /** The largest entry of the residual, over the rows times the target's deviation. */
  optimality: number;
  converged: boolean;
  /** Of conjugate gradients. */
  steps: number;
  /** Σ(y − ŷ)² */
  squaredError: number;
}

function inner(x: Float64Array, y: Float64Array): number {
  return x.reduce((sum, value, at) => sum + value * y[at], 0);
}

function plusMultiple(x: Float64Array, factor: number, y: Float64Array): Float64Array {
  return x.map((value, at) => value + factor * y[at]);
}

/** The unknowns are what is added to the target's mean, and then the standardised weights. */
class NormalEquations {
  private readonly scales: Float64Array;
  private readonly shifts: Float64Array;
  /** The means that are not taken out of the columns as they are read: those of the levels. */
  private readonly levelMeans: Float64Array;

  constructor(
    private readonly comm: Communicator,
    private readonly design: Design,
    private readonly start: Solution,
    private readonly alpha: number,
  ) {
    this.scales = start.deviations.map((deviation) => (deviation > 0 ? 1 / deviation : 0));
    this.shifts = Float64Array.from(design.numeric, ({ term }) => start.means[term]);
    this.levelMeans = start.means.slice();
    for (const { term } of design.numeric) this.levelMeans[term] = 0;
  }

  weightsOf(unknowns: Float64Array): Float64Array {
    return this.scales.map((scale, term) => scale * unknowns[1 + term]);
  }

  /** With principal components, the part of a vector over the weights that lies in their span. */
  project(vector: Float64Array): Float64Array {
    const { components } = this.start;
    if (!components) return vector;
    const [weights, projected] = [vector.subarray(1), new Float64Array(vector.length).fill(vector[0], 0, 1)];
    for (const component of components) {
      const along = inner(weights, component);
      for (let term = 0; term < weights.length; term++) projected[1 + term] += along * component[term];
    }
    return projected;
  }

  /** One pass and one allreduce. Without the target, the residual is minus the system's matrix times the unknowns. */
  async residual(unknowns: Float64Array, withTarget = true): Promise<{ residual: Float64Array; squares: number }> {
    const { design, scales, levelMeans, shifts } = this;
    const negated = this.weightsOf(unknowns).map((weight) => -weight);
    const coefficients = new Float64Array(1 + negated.length);
    coefficients.set(negated, 1);
    coefficients[0] = -unknowns[0] - inner(negated, levelMeans);

    const [space, scratch] = [new Workspace(), new ScratchColumns()];
    const sums = new Float64Array(coefficients.length + 1);
    try {
      const [predictor, dots] = [
        new LinearPredictor(space, design, coefficients, shifts),
        new TermDots(space, design, shifts),
      ];
      for (const block of design.blocks()) {
        scratch.reset();
        const errors = scratch.take(Float64Array, block.rows);
        predictor.fill(errors, block);
        if (withTarget) addMultiple(errors, 1, targetOf(block), this.start.targetMean);
        dots.add(block, errors);
        sums[coefficients.length] += dot(errors, errors);
      }
      sums.set(dots.totals());
    } finally {
      scratch.release();
      space.release();
    }

    await this.comm.allreduceInto(sums, 'sum');
    const residual = sums.slice(0, -1);
    for (let term = 0; term < scales.length; term++) {
      residual[1 + term] =
        (sums[1 + term] - levelMeans[term] * sums[0]) * scales[term] - this.alpha * unknowns[1 + term];
    }
    return { residual: this.project(residual), squares: sums[coefficients.length] };
  }
}

/** Collective: checks the fit to all the rows in one pass, and improves it if it fails. */
export async function checkSolution(
  comm: Communicator,
  design: Design,
  data: FoldedRows,
  start: Solution,
  alpha: number,
): Promise<CheckedSolution> {
  const { rows } = design;
  const equations = new NormalEquations(comm, design, start, alpha);
  const deviation = Math.sqrt(data.targetSquares / rows);
  const check = async (unknowns: Float64Array) => {
    const { residual, squares } = await equations.residual(unknowns);
    const largest = residual.reduce((most, entry) => Math.max(most, Math.abs(entry)), 0);
    const optimality = deviation > 0 ? largest / (rows * deviation) : 0;
    const size = unknowns.reduce((sum, unknown) => sum + Math.abs(unknown), 0) / (deviation || 1);
    return {
      unknowns,
      residual,
      squaredError: squares,
      optimality,
      converged: optimality <= TOLERANCE + ROUNDING * size,
    };
  };

  const first = new Float64Array(1 + start.weights.length).map((_, at) =>
    at === 0 ? 0 : start.weights[at - 1] * start.deviations[at - 1],
  );
  let state = await check(first);
  let steps = 0;
  const space = new Workspace();
  try {
    const solve = state.converged ? undefined : data.approximateInverse(space, alpha);
    let last: { direction: Float64Array; image: Float64Array } | undefined;
    for (; solve && !state.converged && steps < MAX_STEPS; steps++) {
      const { residual } = state;
      const preconditioned = new Float64Array(residual.length).fill(residual[0] / rows, 0, 1);
      preconditioned.set(solve(residual.subarray(1)), 1);
      let direction = equations.project(preconditioned);
      if (last)
        direction = plusMultiple(
          direction,
          -inner(direction, last.image) / inner(last.direction, last.image),
          last.direction,
        );
      const image = (await equations.residual(direction, false)).residual;
      const curvature = -inner(direction, image);
      if (!(curvature > 0)) break;
      state = await check(plusMultiple(state.unknowns, inner(direction, residual) / curvature, direction));
      last = { direction, image };
    }
  } finally {
    space.release();
  }
  const { unknowns, optimality, converged, squaredError } = state;
  const improved = { targetMean: start.targetMean + unknowns[0], weights: equations.weightsOf(unknowns) };
  return { solution: steps > 0 ? { ...start, ...improved } : start, optimality, converged, steps, squaredError };
}
