// Products in single precision take half the time or less. The certificate, in doubles, tells whether they were enough.

import { ReusedSpace } from '../../../data/store/reused-space.ts';
import { systemBlasFor } from '../../../linalg/blas/system-blas.ts';
import { centreSingles } from '../../../linalg/columns/centring.ts';
import { dot } from '../../../linalg/columns/columns.ts';
import type { DenseRows } from '../../../linalg/dense/dense-rows.ts';
import { placesOfLargest } from '../../../linalg/dense/long-vectors.ts';
import type { Matrix } from '../../../linalg/dense/matrix.ts';
import { systemGramOfSingles } from '../../../linalg/dense/system-routines.ts';
import { withScratch } from '../../../linalg/dense/vectors.ts';
import type { Problem } from './problem.ts';

/** With fewer entries than this, a pass is too quick for single precision to matter. */
const MIN_ENTRIES_IN_SINGLE = 1e6;
/** A Gram matrix of fewer operations than this is summed in doubles, and so is exact. */
const MIN_GRAM_WORK = 1e10;
/** Sums in single precision are set aside after this many rows, so that their rounding stays small. */
const ROWS_PER_PARTIAL_SUM = 4096;

/** Whether the columns are alike enough in size that seven digits are likely to do. */
export function suitsSinglePrecision({ moments, rows, squares, components, controls }: Problem): boolean {
  if (moments.entries < MIN_ENTRIES_IN_SINGLE || controls.tolerance < 1e-5) return false;
  const leading = placesOfLargest(squares, components, 0).map((column) => squares[column]);
  const largest = Math.max(leading[0], moments.rows * dot(rows.offset, rows.offset));
  return leading[components - 1] > 1e-4 * largest && largest > 1e-12 && largest < 1e24;
}

/**
 * Adds Σ y·yᵀ over the local rows to the lower triangle of `scatter`, in single precision. It gives false, having done
 * nothing, unless the work is large, the rows are stored as singles, and the host has a BLAS.
 */
export function addGramInSingles(problem: Problem, scatter: Matrix): boolean {
  const { rows, moments, isDense } = problem;
  const { columns } = rows;
  const work = moments.rows * columns ** 2;
  if (!isDense || !rows.source.isSingle || work < MIN_GRAM_WORK || !suitsSinglePrecision(problem)) return false;
  const blas = systemBlasFor(work);
  if (!blas) return false;
  withScratch((space) => {
    const [partial, scratch] = [space.allocate(Float32Array, scatter.size), space.own(new ReusedSpace())];
    const setAside = (): void => {
      for (let i = 0; i < columns; i++)
        for (let at = i * columns; at <= i * columns + i; at++) scatter.data[at] += partial[at];
      partial.fill(0);
    };
    let summed = 0;
    for (const block of rows.source.blocks() as Iterable<DenseRows>) {
      const centred = scratch.take(Float32Array, block.values.length);
      centreSingles(centred, block, rows.centring);
      systemGramOfSingles(blas, partial, centred, columns);
      summed += block.rows;
      if (summed < ROWS_PER_PARTIAL_SUM) continue;
      setAside();
      summed = 0;
    }
    setAside();
  });
  return true;
}
