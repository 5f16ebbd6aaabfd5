// Solves DᵀWD·x = b, where D holds the absorbed factors' indicator columns, for four right-hand sides at once.
//
// The primary factor's block is diagonal, so it is eliminated exactly. What is left, for the other factors, is solved
// by conjugate gradients with the levels' weights as the preconditioner. The matrix is singular, which does no harm
// while b is in its range. An iteration is two passes over the codes and the weights, each followed by an allreduce.
import type { Communicator } from '../../../communicator.ts';
import { BlockStore } from '../../../data/store/block-store.ts';
import { listColumns } from '../../../linalg/columns/columns.ts';
import type { Workspace } from '../../../linalg/memory/heap.ts';
import { prefetch } from '../../../linalg/memory/prefetch.ts';
import { effectKernels, LANES } from './kernel.ts';
import type { LocalLevels } from './local-levels.ts';

export interface Panel {
  b: Float64Array;
  /** Where the next solve starts, and where the last one ended. */
  x: Float64Array;
  /** b − DᵀWD·x, for the levels that are not primary. For those it is 0. */
  residual: Float64Array;
}

/** Squares, in the norm of DᵀWD. */
export interface Limit {
  error: number;
  /** A residual this small may be all rounding, and is not reduced further. */
  rounding: number;
}

const MAX_ITERATIONS = 10_000;
const EACH_LANE = [...Array(LANES).keys()];

export class Projection {
  /** For each block, the working weights. */
  readonly weights: BlockStore;
  /** One over the weight of each level, or 0 if it has none. */
  readonly reciprocals: Float64Array;
  /** A guess at the condition number, from the iterations that solves have taken. */
  private condition = 2;
  private readonly direction: Float64Array;
  private readonly product: Float64Array;
  private readonly preconditioned: Float64Array;
  private readonly small: Float64Array;
  private readonly list: Uint32Array;

  constructor(
    private readonly comm: Communicator,
    private readonly space: Workspace,
    readonly levels: LocalLevels,
    factors: number,
  ) {
    const { places, primary, codes } = levels;
    this.weights = new BlockStore(codes.budget);
    this.reciprocals = space.allocate(Float64Array, places.length);
    this.direction = space.allocate(Float64Array, factors > 1 ? LANES * places.length : 0);
    this.product = space.allocate(Float64Array, LANES * (places.length - primary));
    this.preconditioned = space.allocate(Float64Array, this.product.length);
    this.small = space.allocate(Float64Array, LANES * LANES);
    this.list = space.allocate(Uint32Array, factors);
  }

  newPanel(): Panel {
    const [b, x] = [0, 1].map(() => this.space.allocate(Float64Array, LANES * this.levels.places.length));
    return { b, x, residual: this.space.allocate(Float64Array, this.product.length) };
  }

  /** The part of a panel's array that is not primary. */
  rest(array: Float64Array): Float64Array {
    return array.subarray(LANES * this.levels.primary);
  }

  /** Collective: adds up the ranks' sums for the levels that they share. */
  async reduce(array: Float64Array): Promise<void> {
    await Promise.all([this.sum(array.subarray(0, LANES * this.levels.shared)), this.sum(this.rest(array))]);
  }

  /** XᵀY over some levels, as 4 × 4 numbers row by row. */
  cross(x: Float64Array, y: Float64Array, start = 0, end = x.length / LANES): Float64Array {
    const at = 8 * LANES * start;
    effectKernels().crossLanes(this.small.byteOffset, x.byteOffset + at, y.byteOffset + at, end - start);
    return this.small.slice();
  }

  /**
   * Collective. `limitsFor` is called once the primary levels have been solved for, with the squared residuals
   * that are then left. Resolves to whether every limit was met.
   */
  async solve({ b, x, residual }: Panel, limitsFor: (errors: number[]) => Promise<Limit[]>): Promise<boolean> {
    const { direction, product, preconditioned } = this;
    const lanes = (value: number): number[] => EACH_LANE.map(() => value);
    const dots = (first: Float64Array, second: Float64Array): number[] => {
      const all = this.cross(first, second);
      return EACH_LANE.map((lane) => all[(LANES + 1) * lane]);
    };
    const precondition = (): number[] => {
      this.combine(preconditioned, lanes(1), residual, lanes(0), residual, this.levels.primary);
      return dots(residual, preconditioned);
    };
    await this.multiply(x, b);
    if (product.length === 0) return true;
    this.combine(residual, lanes(1), this.rest(b), lanes(-1), product);
    let errors = precondition();
    const limits = await limitsFor(errors);
    const active = EACH_LANE.map(() => true);
    const searched = this.rest(direction);
    searched.set(preconditioned);
    for (let iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
      this.condition = Math.max(this.condition, (iteration / 6) ** 2);
      // A lane that has met its limit goes on beside the others, which costs nothing.
      for (const lane of EACH_LANE) active[lane] &&= errors[lane] > limits[lane].rounding;
      if (!EACH_LANE.some((lane) => active[lane] && errors[lane] * this.condition > limits[lane].error)) return true;
      await this.multiply(direction);
      const curvatures = dots(searched, product);
      for (const lane of EACH_LANE) active[lane] &&= curvatures[lane] > 0;
      const steps = EACH_LANE.map((lane) => (active[lane] ? errors[lane] / curvatures[lane] : 0));
      this.combine(x, lanes(1), x, steps, direction);
      this.combine(
        residual,
        lanes(1),
        residual,
        steps.map((step) => -step),
        product,
      );
      const before = errors;
      errors = precondition();
      const ratios = EACH_LANE.map((lane) => (active[lane] ? errors[lane] / before[lane] : 0));
      this.combine(searched, lanes(1), preconditioned, ratios, searched);
    }
    return false;
  }

  release(): void {
    this.weights.release();
    this.levels.codes.release();
  }

  /** Collective: sets v's primary levels so that DᵀWD·v is b there, or 0, and puts the rest of DᵀWD·v in `product`. */
  private async multiply(v: Float64Array, b?: Float64Array): Promise<void> {
    const { product, list } = this;
    const { sumOtherEffects, sumAllEffects } = effectKernels();
    const primary = v.subarray(0, LANES * this.levels.primary).fill(0);
    const eachBlock = (kernel: (...args: number[]) => void): void => {
      for (let index = 0; list.length > 1 && index < this.weights.length; index++) {
        const [weight] = this.weights.at(index).arrays;
        const codes = this.levels.codes.at(index).arrays as Int32Array[];
        prefetch([weight, ...codes]);
        const factors = listColumns(list, codes);
        kernel(v.byteOffset, factors, list.length, weight.byteOffset, weight.length);
      }
    };
    eachBlock(sumOtherEffects);
    if (list.length > 1) await this.sum(primary.subarray(0, LANES * this.levels.shared));
    this.combine(
      primary,
      EACH_LANE.map(() => (b ? 1 : 0)),
      b ?? primary,
      EACH_LANE.map(() => -1),
      primary,
      0,
    );
    product.fill(0);
    eachBlock((...args) => sumAllEffects(product.byteOffset - this.rest(v).byteOffset, ...args));
    await this.sum(product);
  }

  private async sum(array: Float64Array): Promise<void> {
    if (array.length > 0) await this.comm.allreduceInto(array, 'sum');
  }

  /** out = a·x + b·y, lane by lane. With `firstLevel`, it is divided by the weights of the levels from there on. */
  private combine(
    out: Float64Array,
    a: number[],
    x: Float64Array,
    b: number[],
    y: Float64Array,
    firstLevel?: number,
  ): void {
    const { small, reciprocals } = this;
    small.set([...a, ...b]);
    const scale = firstLevel === undefined ? 0 : reciprocals.byteOffset + 8 * firstLevel;
    effectKernels().combineLanes(
      out.byteOffset,
      x.byteOffset,
      y.byteOffset,
      small.byteOffset,
      scale,
      out.length / LANES,
    );
  }
}
