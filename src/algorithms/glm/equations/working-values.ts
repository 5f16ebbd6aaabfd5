// From each row's linear predictor to its working weight, its score and its deviance: by a SIMD kernel where the
// family and the link have one, and otherwise by their own functions.
import { addMultiple } from '../../../linalg/columns/columns.ts';
import type { Workspace } from '../../../linalg/memory/heap.ts';
import { lazyKernel } from '../../../linalg/memory/kernel.ts';
import type { FamilyAndLink } from '../options.ts';

const kernel = lazyKernel<Record<string, (...args: number[]) => number>>('glm/families');

/** Starts are computed once for each whole target below this. */
const TABULATED_STARTS = 64;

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

  constructor(
    private readonly space: Workspace,
    private readonly model: FamilyAndLink,
  ) {}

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

  /** Fills in the weights and scores, and gives the deviance. */
  evaluate(): number {
    const { predictor, target, prior, weight, score } = this;
    const { family, link } = this.model;
    const fused = kernel()[`${family.kernel}_${link.kernel}`];
    const addresses = [predictor, target, prior, weight, score].map((column) => column.byteOffset);
    if (fused) return fused(...addresses, target.length);
    let deviance = 0;
    for (let i = 0; i < target.length; i++) {
      const [mean, slope] = [link.inverse(predictor[i]), link.derivative(predictor[i])];
      const factor = (prior[i] * slope) / family.variance(mean);
      weight[i] = prior[i] && factor * slope;
      score[i] = prior[i] && factor * (target[i] - mean);
      deviance += prior[i] && prior[i] * family.deviance(target[i], mean);
    }
    return deviance;
  }

  /**
   * Evaluates each row at its family's starting mean. That is no point of the model, so the scores carry the whole
   * working response, not just its residual.
   */
  start(offset?: Float64Array): void {
    const { predictor, target, prior, weight, score } = this;
    const { family, link } = this.model;
    const startOf = (y: number, w: number): number => (w > 0 ? link.link(family.start?.(y, w) ?? y) : 0);
    const common = Float64Array.from({ length: TABULATED_STARTS }, (_, y) => startOf(y, 1));
    for (let i = 0; i < target.length; i++) {
      const y = target[i];
      predictor[i] = prior[i] === 1 && y === (y & (TABULATED_STARTS - 1)) ? common[y] : startOf(y, prior[i]);
    }
    this.evaluate();
    if (offset) addMultiple(predictor, -1, offset);
    kernel().addProducts(score.byteOffset, weight.byteOffset, predictor.byteOffset, target.length);
  }
}

/** How many of some targets on the heap are 1, or undefined unless all the others are 0. */
export function countOnes(target: Float64Array): number | undefined {
  const ones = kernel().countOnes(target.byteOffset, target.length);
  return ones < 0 ? undefined : ones;
}
