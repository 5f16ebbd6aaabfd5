// From each row's linear predictor to its working weight, its score and its deviance, by the kernels of
// kernels/glm/families.ts. A script's own family or link does its stage through its own functions.
import { addMultiple } from '../../../linalg/columns/columns.ts';
import type { Workspace } from '../../../linalg/memory/heap.ts';
import { lazyKernel } from '../../../linalg/memory/kernel.ts';
import { rangeOf } from '../families/family.ts';
import type { FamilyAndLink } from '../options.ts';

export const familyKernels = lazyKernel<Record<string, (...args: number[]) => number>>('glm/families');

/** Starts are computed once for each whole target below this. */
const TABULATED_STARTS = 64;
/** The rows that pass through the stages together, and the scratch columns of kernels/glm/inline/stages.ts. */
const CHUNK = 512;
const STAGE_LENGTH = 520;
const [MEAN, REST, SLOPE, , VARIANCE, RESIDUAL, DEVIANCE, STAGES_LENGTH] = [0, 1, 2, 3, 4, 5, 6, 7].map(
  (column) => column * STAGE_LENGTH,
);

/** The working columns of one block after another, on the heap. */
export class WorkingValues {
  /** η. The caller fills it. */
  predictor: Float64Array = new Float64Array(0);
  /** w·(dμ/dη)²/V(μ) */
  weight = this.predictor;
  /** w·(dμ/dη)·(y − μ)/V(μ) */
  score = this.predictor;
  private target = this.predictor;
  private prior = this.predictor;
  private columns: Float64Array[] = [];
  private readonly stages: Float64Array;

  constructor(
    private readonly space: Workspace,
    private readonly model: FamilyAndLink,
  ) {
    this.stages = space.allocate(Float64Array, STAGES_LENGTH);
  }

  /** Moves on to the rows with these targets and prior weights. */
  take(target: Float64Array, prior?: Float64Array): void {
    const rows = target.length;
    if (rows > (this.columns[0]?.length ?? -1)) {
      this.columns = Array.from({ length: 4 }, () => this.space.allocate(Float64Array, Math.ceil(1.25 * rows)));
      this.columns[3].fill(1);
    }
    [this.predictor, this.weight, this.score] = this.columns.map((column) => column.subarray(0, rows));
    this.target = target;
    this.prior = prior ?? this.columns[3];
  }

  /** Fills in the weights and scores. Gives the deviance, which is not finite if some row's mean is not valid. */
  evaluate(): number {
    const { family, link } = this.model;
    const kernels = familyKernels();
    const rows = this.target.length;
    const [eta, y, prior, weight, score, stages] = [
      this.predictor,
      this.target,
      this.prior,
      this.weight,
      this.score,
      this.stages,
    ].map((column) => column.byteOffset);
    const fused = kernels[`${family.kernel}_${link.kernel}`];
    if (fused) return fused(eta, y, prior, weight, score, rows);
    let deviance = 0;
    for (let first = 0; first < rows; first += CHUNK) {
      const [at, count] = [8 * first, Math.min(CHUNK, rows - first)];
      this.applyLink(first, count);
      if (family.kernel) kernels[family.kernel](stages, y + at, count, family.parameter?.value ?? 0);
      else this.applyOwnFamily(first, count);
      deviance += kernels.combine(stages, prior + at, weight + at, score + at, count);
    }
    return deviance;
  }

  /**
   * Evaluates each row at its family's starting mean, or at `fallback` where the link cannot take that. It is no
   * point of the model, so the scores carry the whole working response, not just its residual.
   */
  start(fallback: number, offset?: Float64Array): void {
    const { predictor, target, prior, weight, score } = this;
    const { family, link } = this.model;
    const [low, high] = rangeOf(family);
    const startOf = (y: number, w: number): number => {
      const mean = family.start?.(y, w) ?? y;
      const eta = link.link(mean);
      return mean > low && mean < high && Number.isFinite(eta) && link.derivative(eta) !== 0 ? eta : fallback;
    };
    const common = Float64Array.from({ length: TABULATED_STARTS }, (_, y) => startOf(y, 1));
    for (let i = 0; i < target.length; i++) {
      const y = target[i];
      predictor[i] = prior[i] === 1 && y === (y & (TABULATED_STARTS - 1)) ? common[y] : startOf(y, prior[i]);
    }
    this.evaluate();
    if (offset) addMultiple(predictor, -1, offset);
    familyKernels().addProducts(score.byteOffset, weight.byteOffset, predictor.byteOffset, target.length);
  }

  /** Pearson's χ², after `evaluate`. */
  pearson(): number {
    return familyKernels().pearson(this.score.byteOffset, this.weight.byteOffset, this.target.length);
  }

  /** Adds to two `sums` on the heap the log-likelihood's first and second derivative in the family's parameter. */
  addShapeDerivatives(sums: Float64Array): void {
    const { target, prior, stages } = this;
    const { kernel, parameter } = this.model.family;
    const add = familyKernels()[`${kernel}Shape`];
    for (let first = 0; first < target.length; first += CHUNK) {
      const [at, count] = [8 * first, Math.min(CHUNK, target.length - first)];
      this.applyLink(first, count);
      add(
        stages.byteOffset,
        target.byteOffset + at,
        prior.byteOffset + at,
        count,
        parameter?.value ?? 0,
        sums.byteOffset,
      );
    }
  }

  private applyLink(first: number, count: number): void {
    const { stages, predictor } = this;
    const { link } = this.model;
    if (link.kernel) {
      familyKernels()[link.kernel](stages.byteOffset, predictor.byteOffset + 8 * first, count);
      return;
    }
    for (let i = 0; i < count; i++) {
      stages[MEAN + i] = link.inverse(predictor[first + i]);
      // A mean that has rounded to 1 is still valid.
      stages[REST + i] = 1 - stages[MEAN + i] || Number.EPSILON / 2;
      stages[SLOPE + i] = link.derivative(predictor[first + i]);
    }
  }

  private applyOwnFamily(first: number, count: number): void {
    const { stages, target } = this;
    const { family } = this.model;
    const [low, high] = rangeOf(family);
    for (let i = 0; i < count; i++) {
      const [y, mean] = [target[first + i], stages[MEAN + i]];
      const isInside = mean > low && mean < high;
      // A mean that has rounded to a target at a limit fits perfectly, and gets no weight.
      stages[VARIANCE + i] = isInside ? family.variance(mean) : Number.POSITIVE_INFINITY;
      stages[RESIDUAL + i] = y - mean;
      stages[DEVIANCE + i] = isInside ? family.deviance(y, mean) : mean === y ? 0 : Number.NaN;
    }
  }
}

/** How many of some targets on the heap are 1, or undefined unless all the others are 0. */
export function countOnes(target: Float64Array): number | undefined {
  const ones = familyKernels().countOnes(target.byteOffset, target.length);
  return ones < 0 ? undefined : ones;
}

/** out = x·y, on the heap. `out` needs room for an even number of rows. */
export function multiplyColumns(out: Float64Array, x: Float64Array, y: Float64Array): Float64Array {
  familyKernels().multiply(out.byteOffset, x.byteOffset, y.byteOffset, x.length);
  return out;
}
