// xᵀCx for each row x, as the squared length of Fᵀx where C = F·Fᵀ. That form does not cancel.
import type { DesignBlock, DesignLayout } from '../../../features/design.ts';
import { cholesky } from '../../../linalg/dense/cholesky.ts';
import { cloneMatrix, copyMatrix, type Matrix, matrixOf, transposed } from '../../../linalg/dense/matrix.ts';
import { withScratch } from '../../../linalg/dense/vectors.ts';
import { LinearPredictor } from '../../linear/linear-predictor.ts';
import { familyKernels } from '../equations/working-values.ts';

/** F for a covariance matrix, which may be singular. Its data holds F column by column. */
export function factorOf(covariance: Matrix): Matrix {
  const [size] = covariance.shape;
  const factor = transposed(matrixOf(new Float64Array(size * size), size, size));
  withScratch((space) => {
    const lower = cloneMatrix(space, covariance);
    cholesky(lower, { tolerance: 1e-13 });
    copyMatrix(factor, lower);
  });
  return factor;
}

/** `factor` holds F column by column. A column has the intercept first. */
export function quadraticForms(
  layout: DesignLayout,
  block: DesignBlock,
  factor: Float64Array,
  shifts?: Float64Array,
): Float64Array {
  const width = 1 + layout.terms.length;
  const rows = { ...block, offset: undefined };
  return withScratch((space) => {
    const [sums, product] = [0, 1].map(() => space.allocate(Float64Array, block.rows));
    for (let start = 0; start < factor.length; start += width) {
      withScratch((scratch) =>
        new LinearPredictor(scratch, layout, factor.subarray(start, start + width), shifts).fill(product, rows),
      );
      familyKernels().addProducts(sums.byteOffset, product.byteOffset, product.byteOffset, block.rows);
    }
    return sums.slice();
  });
}
