// Count tensors drawn from known components, and how well a fit finds those again.
import type { SparseTensor } from '../../src/data/store/tensor.ts';
import type { Matrix } from '../../src/linalg/dense/matrix.ts';
import { deriveSeed, normalAt, uniformAt } from '../../src/linalg/random.ts';

export interface Planting {
  shape: readonly number[];
  /** Each component's share of the events, in any unit. */
  weights: readonly number[];
  /** Events are drawn until this many cells have one. */
  nonzeros: number;
  /** The deviation of the logarithms of a column's entries. The larger it is, the less the components overlap. */
  spread: number | readonly number[];
  seed: number;
}

export interface Planted extends SparseTensor {
  indices: Int32Array[];
  values: Float64Array;
  /** `columns[mode][component]` */
  columns: Float64Array[][];
}

/** Turns a uniform draw into an index, with chances in proportion to `weights`. */
function sampler(weights: ArrayLike<number>): (uniform: number) => number {
  const ends = Float64Array.from(weights);
  for (let i = 1; i < ends.length; i++) ends[i] += ends[i - 1];
  return (uniform) => {
    const target = uniform * ends[ends.length - 1];
    let [low, high] = [0, ends.length - 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (ends[middle] < target) low = middle + 1;
      else high = middle;
    }
    return low;
  };
}

/** The cells come in the order of their coordinates. */
export function plant({ shape, weights, nonzeros, spread, seed }: Planting): Planted {
  const columns = shape.map((length, mode) =>
    weights.map((_, r) => {
      const draws = deriveSeed(deriveSeed(seed, mode), r);
      const deviation = typeof spread === 'number' ? spread : spread[mode];
      return Float64Array.from({ length }, (_, row) => Math.exp(deviation * normalAt(draws, row)));
    }),
  );
  const drawComponent = sampler(weights);
  const drawRow = columns.map((mode) => mode.map(sampler));
  const events = deriveSeed(seed, shape.length);
  const counts = new Map<number, number>();
  for (let draw = 0; counts.size < nonzeros; ) {
    const r = drawComponent(uniformAt(events, draw++));
    const cell = shape.reduce((sum, size, mode) => sum * size + drawRow[mode][r](uniformAt(events, draw++)), 0);
    counts.set(cell, (counts.get(cell) ?? 0) + 1);
  }
  const cells = Float64Array.from(counts.keys()).sort();
  const indices = shape.map((size, mode) => {
    const stride = shape.slice(mode + 1).reduce((product, later) => product * later, 1);
    return Int32Array.from(cells, (cell) => Math.floor(cell / stride) % size);
  });
  return { shape, indices, values: cells.map((cell) => counts.get(cell) ?? 0), columns };
}

/** Every `size`-th entry, as one rank's share. */
export function shareOf(
  tensor: Omit<Planted, 'columns'>,
  { rank, size }: { rank: number; size: number },
): SparseTensor {
  const isMine = (_: number, entry: number): boolean => entry % size === rank;
  const indices = tensor.indices.map((rows) => rows.filter(isMine));
  return { shape: tensor.shape, indices, values: tensor.values.filter(isMine) };
}

/** The lines of the tensor's .tns file. */
export function* tnsLines({ indices, values }: Omit<Planted, 'columns'>): Generator<string> {
  for (const [entry, value] of values.entries()) yield `${indices.map((rows) => rows[entry] + 1).join(' ')} ${value}`;
}

function cosine(column: Float64Array, factor: Matrix, r: number): number {
  let [product, planted, fitted] = [0, 0, 0];
  for (const [row, value] of column.entries()) {
    product += value * factor.get(row, r);
    planted += value ** 2;
    fitted += factor.get(row, r) ** 2;
  }
  return product / Math.sqrt(planted * fitted);
}

/** The factor match score: the product of the modes' cosines, averaged over components that are paired best first. */
export function factorMatch({ columns }: Planted, factors: readonly Matrix[]): number {
  const components = [...columns[0].keys()];
  let pairs = components
    .flatMap((p) => components.map((r) => ({ p, r })))
    .map(({ p, r }) => ({ p, r, score: factors.reduce((all, a, mode) => all * cosine(columns[mode][p], a, r), 1) }))
    .sort((a, b) => b.score - a.score);
  let sum = 0;
  while (pairs.length > 0) {
    const [best] = pairs;
    sum += best.score;
    pairs = pairs.filter(({ p, r }) => p !== best.p && r !== best.r);
  }
  return sum / components.length;
}

/**
 * Six components, and an outcome that follows the weakest, which a fit of four would leave out. Three entities in
 * ten are held out.
 */
export function plantOutcome(
  seed: number,
  entities: number,
): { tensor: Planted; train: Float64Array; test: Float64Array } {
  const shape = [entities, 40, 50];
  const tensor = plant({ shape, weights: [3, 3, 3, 3, 3, 2], nonzeros: 40 * entities, spread: [1, 1.2, 1.2], seed });
  const draws = deriveSeed(seed, shape.length + 1);
  const outcomes = tensor.columns[0][5].map(
    (loading, row) => +(uniformAt(draws, row) < 1 / (1 + Math.E / loading ** 3)),
  );
  const part = (isHeld: boolean): Float64Array => outcomes.map((y, row) => (row % 10 >= 7 === isHeld ? y : Number.NaN));
  return { tensor, train: part(false), test: part(true) };
}
