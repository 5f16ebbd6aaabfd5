// L-BFGS's two-loop recursion (Nocedal and Wright, Algorithm 7.4) on distributed vectors. The products of the stored
// pairs with each other are kept, so that each loop needs one allreduce in place of one for each pair.
import { clear } from '../kernels/factors.ts';
import { kernelsOf } from '../kernels/kernels.ts';
import type { FactorSpace, Factors } from '../schedule/factors.ts';

const { addMultiple, dot } = kernelsOf('update', 'addMultiple', 'dot');

const MAX_PAIRS = 7;

/** A step s, and the change y in the gradient. */
interface Pair {
  s: Factors;
  y: Factors;
  /** For this pair and each older one, that pair's s times this one's y. */
  products: Map<Pair, number>;
}

export class TwoLoop {
  /** The oldest first. */
  private readonly pairs: Pair[] = [];
  private readonly spares: Pair[] = [];
  private readonly scratch: Factors;
  /** The scale of the preconditioner, from the last pair. */
  private scale = 1;

  constructor(
    private readonly factors: FactorSpace,
    private readonly free: readonly number[],
    private readonly precondition: (vector: Factors, mode: number) => void,
  ) {
    this.scratch = factors.allocate();
  }

  get isEmpty(): boolean {
    return this.pairs.length === 0;
  }

  clear(): void {
    this.spares.push(...this.pairs.splice(0));
    this.scale = 1;
  }

  /** Adds a pair, each part of which is given as a difference. One that shows no positive curvature is left out. */
  async record(step: [Factors, Factors], change: [Factors, Factors]): Promise<void> {
    const { factors, pairs, scratch } = this;
    const { s, y } = this.spares.pop() ?? { s: factors.allocate(), y: factors.allocate() };
    const pair: Pair = { s, y, products: new Map() };
    for (const [difference, [after, before]] of [
      [s, step],
      [y, change],
    ] as const) {
      factors.copy(difference, after);
      this.add(difference, -1, before);
    }
    factors.copy(scratch, y);
    for (const mode of this.free) this.precondition(scratch, mode);
    const all = [...pairs, pair];
    const [weighted, ...products] = await this.dots([scratch, ...all.map((each) => each.s)], y);
    const curvature = products[pairs.length];
    if (!(curvature > 0 && weighted > 0)) return void this.spares.push(pair);
    pair.products = new Map(all.map((each, i) => [each, products[i]]));
    this.scale = curvature / weighted;
    if (pairs.push(pair) <= MAX_PAIRS) return;
    const oldest = pairs.shift() as Pair;
    for (const each of [oldest, ...pairs]) each.products.delete(oldest);
    this.spares.push(oldest);
  }

  /** Sets the quasi-Newton direction in some modes, and returns the slope along it. */
  async setDirection(direction: Factors, gradient: Factors, modes: readonly number[]): Promise<number> {
    const { pairs, scratch: q } = this;
    const product = (i: number, j: number): number => pairs[j].products.get(pairs[i]) as number;
    this.factors.copy(q, gradient);
    const alphas = await this.dots(
      pairs.map(({ s }) => s),
      gradient,
    );
    for (let i = pairs.length - 1; i >= 0; i--) {
      for (let j = i + 1; j < pairs.length; j++) alphas[i] -= alphas[j] * product(i, j);
      alphas[i] /= product(i, i);
      this.add(q, -alphas[i], pairs[i].y);
    }
    for (const slice of direction) clear(slice);
    for (const mode of modes) {
      this.precondition(q, mode);
      addMultiple(direction[mode], q[mode], this.bytes(mode), -this.scale);
    }
    // These become α − β.
    const weights = await this.dots(
      pairs.map(({ y }) => y),
      direction,
    );
    for (let i = 0; i < pairs.length; i++) {
      for (let j = 0; j < i; j++) weights[i] -= weights[j] * product(j, i);
      weights[i] = alphas[i] + weights[i] / product(i, i);
      this.add(direction, -weights[i], pairs[i].s);
    }
    return (await this.dots([direction], gradient))[0];
  }

  private bytes(mode: number): number {
    return 8 * this.factors.width * this.factors.ownedRows[mode].length;
  }

  private add(sum: Factors, times: number, term: Factors): void {
    for (const mode of this.free) addMultiple(sum[mode], term[mode], this.bytes(mode), times);
  }

  private dots(vectors: readonly Factors[], other: Factors): Promise<Float64Array> {
    const local = (vector: Factors): number =>
      this.free.reduce((sum, mode) => sum + dot(vector[mode], other[mode], this.bytes(mode)), 0);
    return this.factors.comm.allreduceInto(Float64Array.from(vectors, local), 'sum');
  }
}
