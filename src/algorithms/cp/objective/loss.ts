// A loss has a part that is summed over the nonzeros, which the sweep gives, and a part that is summed over every
// cell. That one needs only a few moments of each factor: with H the product of all modes' moments, entry by entry,
// Σm is the sum of H for column sums, and Σm² is the sum of H for Gram matrices.

import { matrixOf } from '../../../linalg/dense/matrix.ts';
import { gram, multiply } from '../../../linalg/dense/products.ts';
import type { Totals } from '../distribute/local-blocks.ts';
import { addColumnSums } from '../kernels/factors.ts';

export type CpLoss = 'poisson' | 'squared';

export interface Loss {
  name: CpLoss;
  poisson: boolean;
  /** The size of the data in the loss's own units. */
  scale(totals: Totals): number;
  momentCount(width: number): number;
  /** Sets the moments of some rows of a factor. Those of a whole factor are the sum over its slices. */
  measure(rows: Float64Array, width: number, moments: Float64Array): void;
  /** The loss, from the sum of H and the sweep's result. */
  value(overCells: number, overNonzeros: number, totals: Totals): number;
  /**
   * The gradient in `rows` of the part over every cell, given the product of the other modes' moments: either one
   * row that holds for all, or one for each, in `room`.
   */
  slopes(rows: Float64Array, width: number, others: Float64Array, room: () => Float64Array): Float64Array;
}

export const LOSSES: Record<CpLoss, Loss> = {
  /** The Kullback–Leibler divergence, Σm − Σx + Σ x·log(x/m). */
  poisson: {
    name: 'poisson',
    poisson: true,
    scale: ({ mass }) => mass,
    momentCount: (width) => width,
    measure: (rows, _, moments) => addColumnSums(rows, moments.fill(0)),
    value: (overCells, overNonzeros, { mass, entropy }) => overCells - mass + (entropy - overNonzeros),
    slopes: (_rows, _width, others) => others,
  },
  /** ½ Σ(x − m)², over every cell. */
  squared: {
    name: 'squared',
    poisson: false,
    scale: ({ squares }) => squares / 2,
    momentCount: (width) => width * width,
    measure(rows, width, moments) {
      gram(matrixOf(moments, width, width), matrixOf(rows, rows.length / width, width));
    },
    value: (overCells, overNonzeros, { squares }) => (overCells + squares) / 2 - overNonzeros,
    slopes(rows, width, others, room) {
      const slopes = room().subarray(0, rows.length);
      const count = rows.length / width;
      multiply(matrixOf(slopes, count, width), matrixOf(rows, count, width), matrixOf(others, width, width));
      return slopes;
    },
  },
};

/** The product of the modes' moments, entry by entry, without those of `except`. */
export function multiplyMoments(moments: readonly Float64Array[], product: Float64Array, except = -1): Float64Array {
  product.fill(1);
  for (let mode = 0; mode < moments.length; mode++) {
    if (mode === except) continue;
    for (let k = 0; k < product.length; k++) product[k] *= moments[mode][k];
  }
  return product;
}
