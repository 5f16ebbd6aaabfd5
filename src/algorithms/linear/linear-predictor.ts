import type { Design, DesignBlock, DesignLayout } from '../../features/design.ts';
import { addCombination, addMultiple } from '../../linalg/columns.ts';
import { Workspace } from '../../linalg/heap.ts';

export const INTERCEPT = '(intercept)';

/** Rows taken at a time, so that a second look at them finds them in cache. */
export const CHUNK_ROWS = 1008;

/**
 * Fills `eta`, on the heap, with intercept + x·β + offset for a block's rows from `start` on.
 * The intercept is the first coefficient. Numeric columns are taken about `shifts`, if given.
 */
export function fillPredictor(
  eta: Float64Array,
  layout: DesignLayout,
  block: DesignBlock,
  start: number,
  coefficients: Float64Array,
  shifts?: Float64Array,
): void {
  eta.fill(coefficients[0]);
  if (block.offset) addMultiple(eta, 1, block.offset, start);
  const factors = layout.numeric.map(({ term }) => coefficients[1 + term]);
  addCombination(eta, factors, block.numeric, start, shifts);
  for (const [column, { firstTerm }] of layout.categorical.entries()) {
    const codes = block.codes[column];
    for (let i = 0; i < eta.length; i++) {
      const code = codes[start + i];
      if (code >= 0) eta[i] += coefficients[1 + firstTerm + code];
    }
  }
}

/** The linear predictor of each of a block's rows. */
export function blockPredictor(layout: DesignLayout, block: DesignBlock, coefficients: Float64Array): Float64Array {
  const space = new Workspace();
  const eta = space.allocate(Float64Array, block.rows);
  fillPredictor(eta, layout, block, 0, coefficients);
  const values = eta.slice();
  space.release();
  return values;
}

/** One value for each local row, in order. */
export function collectRows(design: Design, valuesOf: (block: DesignBlock) => Float64Array): Float64Array {
  const values = new Float64Array(design.localRows);
  let filled = 0;
  for (const block of design.blocks()) {
    values.set(valuesOf(block), filled);
    filled += block.rows;
  }
  return values;
}
