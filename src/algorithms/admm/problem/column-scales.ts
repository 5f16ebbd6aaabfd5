// What a problem's own rows say of each column, and what that makes of its penalty.
import { rootsOfRatios } from '../../../linalg/dense/vectors.ts';
import type { CentredMatrix, Moments } from '../matrix/centred-matrix.ts';

/** A column whose deviation is below this share of its mean differs from a constant only by rounding. */
const ROUNDING = 1e-13;
/** Below this share of the mean square, a variance is what cancellation has left. */
const CANCELLED = 1e-13;
const MIN_VARIANCE = 1e-280;

export interface ColumnScales {
  /** Each centred column's length. */
  norms: Float64Array;
  /** Population deviations. They are 0 for the columns that are constant, and those keep the weight 0. */
  deviations: Float64Array;
  /** What l1 is multiplied by for each column: its penalty factor, times its deviation if columns are standardised. */
  units: Float64Array;
}

export interface PenaltyScaling {
  standardize: boolean;
  /** By the centred matrix's columns. */
  factors?: Float64Array;
}

export function deviationsOf({ shifts }: CentredMatrix, { sums, squares }: Moments, rows: number): Float64Array {
  const deviations = new Float64Array(sums.length);
  for (let j = 0; j < sums.length; j++) {
    const mean = sums[j] / rows;
    const variance = squares[j] / rows - mean * mean;
    const rounding = ROUNDING * (shifts[j] + mean);
    if (variance > CANCELLED * mean * mean + rounding * rounding + MIN_VARIANCE) deviations[j] = Math.sqrt(variance);
  }
  return deviations;
}

export function columnScales(x: CentredMatrix, moments: Moments, rows: number, scaling: PenaltyScaling): ColumnScales {
  const { standardize, factors } = scaling;
  const deviations = deviationsOf(x, moments, rows);
  const ones = new Float64Array(deviations.length).fill(1);
  const units = standardize ? deviations : ones;
  return {
    norms: rootsOfRatios(moments.squares, ones),
    deviations,
    units: factors ? units.map((unit, j) => unit * factors[j]) : units,
  };
}

/** The given matrix's columns that vary, but by no more than rounding. */
export function roundedConstants(x: CentredMatrix, rows: number): number[] {
  const deviations = deviationsOf(x, x.moments, rows);
  const { sums, squares } = x.moments;
  const found: number[] = [];
  for (let j = 0; j < deviations.length; j++) {
    if (deviations[j] === 0 && x.shifts[j] !== 0 && squares[j] * rows > sums[j] ** 2 * (1 + 1e-9))
      found.push(x.columns[j]);
  }
  return found;
}
