// The coordinates in which the solver works, and the terms that it leaves out.
//
// Normal equations square the condition number, which R's QR does not. So numeric columns are centred, and one
// that earlier terms nearly explain (year³ after year and year²) is replaced by its residual from them. That
// changes no span of leading terms, so dependent terms are still found in their given order.
import type { Design, DesignLayout } from '../../../features/design.ts';
import { expandMultiplied } from '../../../features/expand-multiplied.ts';
import type { Matrix } from '../../../linalg/dense/matrix.ts';
import { mapBlocks } from '../../linear/design-views.ts';
import { LinearPredictor } from '../../linear/linear-predictor.ts';

/** Coefficients are numbered with the intercept first, whether or not the model has one. */
export interface Basis {
  /** A typical value of each numeric column. */
  centres: Float64Array;
  /** For each numeric column that is replaced, the coefficients of its replacement in the centred terms. */
  combinations: Map<number, Float64Array>;
  /** For each coefficient, how far a unit of it moves a typical row's predictor. */
  scales: Float64Array;
  /** The coefficients of terms that depend on earlier ones, and that of a missing intercept. */
  aliased: number[];
  /** The coefficients whose terms add up to 1: the intercept, or all levels of a factor. With none, nothing is centred. */
  constant: number[];
  /** Whether the products of levels and numbers are written out as numeric columns. */
  expanded?: boolean;
}

/** The design with its replaced columns. */
export function inBasis(given: Design, { centres, combinations, expanded }: Basis): Design {
  const design = expanded ? expandMultiplied(given) : given;
  if (combinations.size === 0) return design;
  return mapBlocks(design, (rows, space) => {
    const numeric = [...rows.numeric];
    for (const [column, combination] of combinations) {
      numeric[column] = space.allocate(Float64Array, rows.rows);
      new LinearPredictor(space, design, combination, centres).fill(numeric[column], { ...rows, offset: undefined });
    }
    return { ...rows, numeric };
  });
}

/** What to subtract from each numeric column of `inBasis`. */
export function shiftsOf({ centres, combinations }: Basis): Float64Array {
  return centres.map((centre, column) => (combinations.has(column) ? 0 : centre));
}

/**
 * Turns each column of `coefficients` from the solver's coordinates to the terms' own units. `layout` is that of
 * `inBasis`. A column may hold the coefficients of several classes, one after another.
 */
export function toOwnUnits(
  coefficients: Matrix,
  layout: DesignLayout,
  { centres, combinations, constant }: Basis,
): void {
  const [rows, columns] = coefficients.shape;
  const numeric = layout.numeric.map(({ term }, column) => [1 + term, column]).sort((a, b) => a[0] - b[0]);
  for (let first = 0; first < rows; first += 1 + layout.terms.length) {
    const addRow = (to: number, from: number, factor: number): void => {
      for (let j = 0; factor !== 0 && j < columns; j++) {
        coefficients.set(first + to, j, coefficients.get(first + to, j) + factor * coefficients.get(first + from, j));
      }
    };
    for (const [index, column] of numeric) {
      const combination = combinations.get(column);
      for (let k = 0; combination && k < index; k++) addRow(k, index, combination[k]);
    }
    for (const [index, column] of numeric) addRow(0, index, -centres[column]);
    if (constant[0] === 0) continue;
    for (const index of constant) addRow(index, 0, 1);
    addRow(0, 0, -1);
  }
}
