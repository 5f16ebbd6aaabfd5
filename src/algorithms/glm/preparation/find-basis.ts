// Chooses the basis of basis.ts from the terms' cross products. They are summed without weights, so that the counts
// of levels are exact.
import type { Communicator } from '../../../communicator.ts';
import type { Design, DesignLayout } from '../../../features/design.ts';
import { expandMultiplied } from '../../../features/expand-multiplied.ts';
import { compareCells } from '../../../linalg/columns/column-passes.ts';
import { ColumnProducts } from '../../../linalg/columns/column-products.ts';
import { cholesky } from '../../../linalg/dense/cholesky.ts';
import { block, cloneMatrix, type Matrix, transposed, zeros } from '../../../linalg/dense/matrix.ts';
import { solveLowerTransposed } from '../../../linalg/dense/triangular.ts';
import { withScratch } from '../../../linalg/dense/vectors.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import { tooLargeToSquare } from '../../linear/check-design.ts';
import { reduceSums, shapeOf, slotsOf, typicalValues } from '../../linear/term-products.ts';
import { diagonalOf } from '../equations/information.ts';
import { type Basis, inBasis, shiftsOf } from './basis.ts';

/** A column is replaced if earlier ones leave less than this share of its sum of squares. */
const WEAK = 1e-6;
/** Below this share, what they leave could be rounding. */
const DEPENDENT = 1e-10;
/** R drops a column if they leave under 10⁻¹¹ of its length. */
const R_TOLERANCE = 1e-22;
/** The squared relative error in the values that a combination adds up. */
const COMBINATION_ERROR = 1e-28;
const MAX_ROUNDS = 5;
/** A centre further than this many standard deviations from the mean is moved to it. */
const MAX_DEVIATIONS = 3;
/** Products of levels and numbers are written out, where that would let a weak one be replaced, up to this many terms. */
const MAX_EXPANDED = 1000;

interface Search {
  basis: Basis;
  round: number;
  /** `expand` and `uncentre` start the search again with that change. */
  next: 'round' | 'done' | 'expand' | 'uncentre';
  /** Σx² of each term as it was given. */
  rawSquares?: Float64Array;
  overflow?: string;
}

/** Collective. Terms that are independent in a sample are so in all the rows. The reverse does not hold. */
export async function chooseBasis(comm: Communicator, design: Design, sample?: Design): Promise<Basis> {
  const basis = await findBasis(comm, sample ?? design, constantOf(design));
  return sample && basis.aliased.some((index) => index > 0) ? findBasis(comm, design, constantOf(design)) : basis;
}

function constantOf({ intercept, absorbed, categorical }: Design): number[] {
  if (intercept !== false || absorbed?.length) return [0];
  const whole = categorical.find(({ reference, multiplied }) => reference === undefined && !multiplied);
  return whole?.levels.map((_, level) => 1 + whole.firstTerm + level) ?? [];
}

/** Takes one pass, and one more for each round of replacing columns. */
async function findBasis(comm: Communicator, given: Design, constant: number[], expanded = false): Promise<Basis> {
  const design = expanded ? expandMultiplied(given) : given;
  const centres = (await typicalValues(comm, design)).slice(0, -1);
  if (constant.length === 0) centres.fill(0);
  const scales = new Float64Array(1 + design.terms.length).fill(1);
  const basis = { centres, combinations: new Map(), scales, aliased: [], constant, expanded };
  let search: Search = { basis, round: 0, next: 'round' };
  while (search.next === 'round') {
    const space = new Workspace();
    try {
      const products = countRows(space, inBasis(given, search.basis), shiftsOf(search.basis));
      await reduceSums(comm, products.sums);
      search = await comm.bcast(comm.rank === 0 ? improve(space, design, products, search) : undefined);
    } finally {
      space.release();
    }
  }
  if (search.overflow !== undefined) throw tooLargeToSquare(search.overflow);
  if (search.next === 'done') return search.basis;
  return findBasis(comm, given, search.next === 'uncentre' ? [] : constant, expanded || search.next === 'expand');
}

/** The unweighted products of the rows whose weight is not 0. */
function countRows(space: Workspace, design: Design, shifts: Float64Array): ColumnProducts {
  const products = new ColumnProducts(space, shapeOf(design, shifts));
  for (const rows of design.blocks()) {
    withScratch((scratch) => {
      const counted = rows.weights && scratch.allocate(Float64Array, rows.rows);
      if (counted && rows.weights) compareCells(counted, rows.weights, 0, [0, 0, 1]);
      products.add(rows, counted);
    });
  }
  products.finish();
  return products;
}

/** Sets the scales, and says whether it had to move a centre. A median is kept, since no outlier moves it. */
function rescale(layout: DesignLayout, products: Matrix, { basis, round }: Search): boolean {
  const rows = products.get(0, 0);
  let moved = false;
  for (const [column, { term }] of layout.numeric.entries()) {
    const mean = basis.constant.length > 0 ? products.get(1 + term, 0) / rows : 0;
    basis.scales[1 + term] = Math.sqrt(Math.max(0, products.get(1 + term, 1 + term) / rows - mean ** 2));
    if (round > 0 || Math.abs(mean) <= MAX_DEVIATIONS * basis.scales[1 + term]) continue;
    basis.centres[column] += mean;
    moved = true;
  }
  for (const { firstTerm, levels } of layout.categorical.filter(({ multiplied }) => multiplied)) {
    const squares = levels.reduce(
      (sum, _, level) => sum + products.get(1 + firstTerm + level, 1 + firstTerm + level),
      0,
    );
    basis.scales.fill(Math.sqrt(squares / rows), 1 + firstTerm, 1 + firstTerm + levels.length);
  }
  return moved;
}

/** For each coefficient, the pivot at or below which its term is dependent. */
function leastPivots(
  layout: DesignLayout,
  { combinations, constant, scales }: Basis,
  rawSquares: Float64Array,
): Float64Array {
  // A level's pivot carries the rounding of sums over all the rows, however few are its own.
  const least = scales.map((scale) => 1e-12 * rawSquares[0] * scale ** 2);
  if (constant[0] !== 0) least[0] = Number.POSITIVE_INFINITY;
  for (const [column, { term }] of layout.numeric.entries()) {
    const combined = combinations.get(column)?.reduce((sum, factor, k) => sum + factor ** 2 * rawSquares[k], 0) ?? 0;
    least[1 + term] = R_TOLERANCE * rawSquares[1 + term] + COMBINATION_ERROR * combined;
  }
  return least;
}

function improve(space: Workspace, layout: DesignLayout, products: ColumnProducts, search: Search): Search {
  const { basis, round } = search;
  const slots = slotsOf(layout, products);
  const factor = zeros(space, slots.length, slots.length);
  products.sums.unpack(factor, slots);
  const squares = diagonalOf(factor);
  const overflow = layout.terms.find((_, term) => !Number.isFinite(squares[1 + term]));
  if (overflow !== undefined) return { ...search, overflow, next: 'done' };

  const rawSquares = search.rawSquares ?? squares.slice();
  for (const [column, { term }] of round === 0 ? layout.numeric.entries() : []) {
    const centre = basis.centres[column];
    rawSquares[1 + term] += centre * (2 * factor.get(1 + term, 0) + centre * squares[0]);
  }
  const then = (next: Search['next']): Search => ({ basis, round: round + 1, rawSquares, next });
  if (rescale(layout, factor, search)) return then('round');

  const least = leastPivots(layout, basis, rawSquares);
  basis.aliased = cholesky(factor, { tolerance: DEPENDENT, least });
  const isWeak = (index: number): boolean =>
    squares[index] > 0 && factor.get(index, index) ** 2 <= WEAK * squares[index];
  const hasWeakProduct = layout.categorical.some(
    ({ multiplied, firstTerm, levels }) => multiplied && levels.some((_, level) => isWeak(1 + firstTerm + level)),
  );
  if (hasWeakProduct && slots.length <= MAX_EXPANDED) return then('expand');

  const aliased = new Set(basis.aliased);
  const weak = [...layout.numeric.keys()].filter((column) => {
    const index = 1 + layout.numeric[column].term;
    return round + 1 < MAX_ROUNDS && squares[index] > least[index] && isWeak(index);
  });
  if (weak.length > 0) {
    replaceColumns(space, layout, factor, basis.combinations, weak);
    return then('round');
  }
  // A term that is left out must end with the coefficient 0, so neither the constant nor a combination may use it.
  if (basis.constant.some((index) => index > 0 && aliased.has(index))) return then('uncentre');
  for (const [column, combination] of basis.combinations) {
    const isLeftOut = aliased.has(1 + layout.numeric[column].term);
    if (!isLeftOut && !basis.aliased.some((index) => combination[index] !== 0)) continue;
    basis.combinations.delete(column);
    if (!isLeftOut) return then('round');
  }
  return then('done');
}

/** Subtracts from each of these numeric columns its regression on the earlier terms that `factor` has kept. */
function replaceColumns(
  space: Workspace,
  layout: DesignLayout,
  factor: Matrix,
  combinations: Basis['combinations'],
  columns: number[],
): void {
  const before = new Map([...combinations].map(([column, each]) => [1 + layout.numeric[column].term, each]));
  for (const column of columns) {
    const index = 1 + layout.numeric[column].term;
    const slopes = cloneMatrix(space, transposed(block(factor, index, 0, 1, index)));
    solveLowerTransposed(block(factor, 0, 0, index, index), slopes);
    const combination = before.get(index)?.slice() ?? new Float64Array(factor.shape[0]).fill(1, index, index + 1);
    for (const [k, slope] of slopes.data.entries()) {
      const earlier = before.get(k);
      if (earlier) for (const [i, part] of earlier.entries()) combination[i] -= slope * part;
      else combination[k] -= slope;
    }
    combinations.set(column, combination);
  }
}
