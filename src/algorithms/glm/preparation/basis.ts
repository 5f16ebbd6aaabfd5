// The coordinates in which the solver works, and the terms that it leaves out.
//
// Normal equations square the condition number, which R's QR does not. So numeric columns are centred, and one
// that earlier ones nearly explain (year³ after year and year²) is replaced by its residual from them. That
// changes no span of leading terms, so dependent terms are still found in their given order. They are found
// without weights, where the counts of levels are exact.
import type { Communicator } from '../../../communicator.ts';
import type { Design, DesignLayout } from '../../../features/design.ts';
import { ColumnProducts } from '../../../linalg/columns/column-products.ts';
import { ShiftedColumns } from '../../../linalg/columns/columns.ts';
import type { ProductSums } from '../../../linalg/columns/product-sums.ts';
import { cholesky } from '../../../linalg/dense/cholesky.ts';
import { block, cloneMatrix, type Matrix, transposed, zeros } from '../../../linalg/dense/matrix.ts';
import { solveLowerTransposed } from '../../../linalg/dense/triangular.ts';
import { withScratch } from '../../../linalg/dense/vectors.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import { tooLargeToSquare } from '../../linear/check-design.ts';
import { mapBlocks } from '../../linear/design-views.ts';
import { reduceSums, shapeOf, slotsOf, typicalValues } from '../../linear/term-products.ts';

export interface Basis {
  /** The mean of each numeric column. */
  centres: Float64Array;
  /** The linear combination that replaces column j: Σ blend[k]·(x_k − centre_k), over k ≤ j. */
  blends: Map<number, Float64Array>;
  /** For each coefficient, intercept first: how far a unit of it moves a typical row's predictor. */
  scales: Float64Array;
  /** The coefficients of terms that depend on earlier ones. */
  aliased: number[];
}

/** A column is replaced if earlier ones leave less than this share of its sum of squares. */
const WEAK = 1e-6;
/** Below this share, what they leave could be rounding. */
const DEPENDENT = 1e-10;
/** R drops a column if they leave under 10⁻¹¹ of its length. */
const R_TOLERANCE = 1e-22;
/** The squared relative error in the values that a combination adds up. */
const BLEND_ERROR = 1e-28;
const MAX_ROUNDS = 4;

/** The design with its replaced columns. */
export function inBasis(design: Design, { centres, blends }: Basis): Design {
  if (blends.size === 0) return design;
  return mapBlocks(design, (rows, space) => {
    const numeric = [...rows.numeric];
    for (const [column, blend] of blends) {
      numeric[column] = space.allocate(Float64Array, rows.rows);
      const earlier = new ShiftedColumns(space, centres.subarray(0, blend.length));
      earlier.addCombination(numeric[column], rows.numeric, space.copy(blend));
    }
    return { ...rows, numeric };
  });
}

/** What to subtract from each numeric column of `inBasis`. */
export function shiftsOf({ centres, blends }: Basis): Float64Array {
  return centres.map((centre, column) => (blends.has(column) ? 0 : centre));
}

/** Turns each column of `coefficients` from the solver's coordinates to the columns' own units. */
export function toOwnUnits(coefficients: Matrix, layout: DesignLayout, { centres, blends }: Basis): void {
  const indices = layout.numeric.map(({ term }) => 1 + term);
  const addRow = (to: number, from: number, factor: number): void => {
    for (let j = 0; j < coefficients.shape[1]; j++) {
      coefficients.set(to, j, coefficients.get(to, j) + factor * coefficients.get(from, j));
    }
  };
  for (const [column, index] of indices.entries()) {
    const blend = blends.get(column);
    for (let k = 0; blend && k < column; k++) addRow(indices[k], index, blend[k]);
  }
  for (const [column, index] of indices.entries()) addRow(0, index, -centres[column]);
}

/** Terms that are independent in a sample are so in all the rows. The reverse does not hold. */
export async function chooseBasis(comm: Communicator, design: Design, sample?: Design): Promise<Basis> {
  const basis = await findBasis(comm, sample ?? design);
  return sample && basis.aliased.length > 0 ? findBasis(comm, design) : basis;
}

/** Takes one pass, and one more for each round of replacing columns. */
async function findBasis(comm: Communicator, design: Design): Promise<Basis> {
  const centres = (await typicalValues(comm, design)).slice(0, -1);
  const scales = new Float64Array(1 + design.terms.length).fill(1);
  let search: Search = { basis: { centres, blends: new Map(), scales, aliased: [] }, round: 0, done: false };
  while (!search.done) {
    const space = new Workspace();
    try {
      const products = countRows(space, inBasis(design, search.basis), shiftsOf(search.basis));
      await reduceSums(comm, products.sums);
      search = await comm.bcast(comm.rank === 0 ? improve(space, design, products, search) : undefined);
    } finally {
      space.release();
    }
  }
  if (search.overflow !== undefined) throw tooLargeToSquare(search.overflow);
  return search.basis;
}

interface Search {
  basis: Basis;
  round: number;
  done: boolean;
  /** Σx² of each numeric column as it was given. */
  rawSquares?: Float64Array;
  overflow?: string;
}

/** The unweighted products of the rows whose weight is not 0. */
function countRows(space: Workspace, design: Design, shifts: Float64Array): ColumnProducts {
  const products = new ColumnProducts(space, shapeOf(design, shifts));
  for (const rows of design.blocks()) {
    const counted = rows.weights?.map((weight) => (weight > 0 ? 1 : 0));
    withScratch((scratch) => products.add(rows, counted && scratch.copy(counted)));
  }
  products.finish();
  return products;
}

function improve(space: Workspace, layout: DesignLayout, products: ColumnProducts, search: Search): Search {
  const { basis, round } = search;
  const { sums } = products;
  const rows = sums.at(0, 0);
  const columns = [...layout.numeric.keys()];
  const squares = columns.map((j) => sums.at(1 + j, 1 + j));
  const means = columns.map((j) => sums.at(1 + j, 0) / rows);
  const overflow = layout.numeric.find((_, j) => !Number.isFinite(squares[j]))?.name;
  if (overflow !== undefined) return { ...search, overflow, done: true };

  const variances = columns.map((j) => Math.max(0, squares[j] / rows - means[j] ** 2));
  if (round === 0) for (const j of columns) basis.centres[j] += means[j];
  const rawSquares = search.rawSquares ?? basis.centres.map((centre, j) => rows * (variances[j] + centre ** 2));
  // A level's pivot carries the rounding of sums over all the rows, however few are its own.
  const least = new Float64Array(basis.scales.length).fill(1e-12 * rows);
  for (const [j, { term }] of layout.numeric.entries()) {
    const blended = basis.blends.get(j)?.reduce((sum, factor, k) => sum + factor ** 2 * rawSquares[k], 0) ?? 0;
    least[1 + term] = R_TOLERANCE * rawSquares[j] + BLEND_ERROR * blended;
    basis.scales[1 + term] = Math.sqrt(variances[j]);
  }

  const slots = slotsOf(layout, products);
  const factor = zeros(space, slots.length, slots.length);
  sums.unpack(factor, slots);
  basis.aliased = cholesky(factor, { tolerance: DEPENDENT, least });
  // A combination may not use a column that is left out.
  const floors = layout.numeric.map(({ term }) => least[1 + term]);
  const usable = layout.numeric.map(({ term }) => !basis.aliased.includes(1 + term));
  const replaced = round + 1 < MAX_ROUNDS && replaceWeakColumns(space, sums, basis.blends, floors, usable);
  if (!replaced) for (const j of columns) if (!usable[j]) basis.blends.delete(j);
  return { basis, round: round + 1, rawSquares, done: !replaced };
}

/** Subtracts from each weak column its regression on the usable ones before it. Says whether there was one. */
function replaceWeakColumns(
  space: Workspace,
  sums: ProductSums,
  blends: Basis['blends'],
  floors: number[],
  usable: boolean[],
): boolean {
  const size = 1 + floors.length;
  const factor = zeros(space, size, size);
  sums.unpack(
    factor,
    Int32Array.from({ length: size }, (_, slot) => slot),
  );
  cholesky(factor, { least: [0, ...usable.map((is) => (is ? 0 : Number.POSITIVE_INFINITY))] });

  let replaced = false;
  // From the last back, so that each draws on the earlier columns as they were when summed.
  for (let j = floors.length - 1; j >= 0; j--) {
    const squares = sums.at(1 + j, 1 + j);
    const explained = cloneMatrix(space, transposed(block(factor, 1 + j, 0, 1, 1 + j)));
    const left = explained.data.reduce((rest, part) => rest - part * part, squares);
    if (squares <= floors[j] || left > WEAK * squares) continue;

    solveLowerTransposed(block(factor, 0, 0, 1 + j, 1 + j), explained);
    const blend = blends.get(j) ?? new Float64Array(j + 1).fill(1, j);
    for (let k = 0; k < j; k++) {
      const slope = explained.data[1 + k];
      const earlier = blends.get(k);
      if (earlier) for (const [i, part] of earlier.entries()) blend[i] -= slope * part;
      else blend[k] -= slope;
    }
    blends.set(j, blend);
    replaced = true;
  }
  return replaced;
}
