// A block's terms written out, one column each, for the few computations that cannot use level codes.
import type { DesignBlock, DesignLayout } from '../../features/design.ts';
import type { Workspace } from '../../linalg/memory/heap.ts';

/** The numeric columns are the block's own. */
export function termColumns(space: Workspace, layout: DesignLayout, block: DesignBlock): Float64Array[] {
  const columns = new Array<Float64Array>(layout.terms.length);
  for (const [column, { term }] of layout.numeric.entries()) columns[term] = block.numeric[column];
  for (const [column, { firstTerm, levels }] of layout.categorical.entries()) {
    for (const level of levels.keys()) columns[firstTerm + level] = space.allocate(Float64Array, block.rows);
    const [codes, multiplier] = [block.codes[column], block.multipliers?.[column]];
    for (let row = 0; row < block.rows; row++) {
      if (codes[row] >= 0) columns[firstTerm + codes[row]][row] = multiplier ? multiplier[row] : 1;
    }
  }
  return columns;
}

/** From a shift for each numeric column to one for each term. */
export function termShifts({ terms, numeric }: DesignLayout, shifts?: Float64Array): Float64Array {
  const all = new Float64Array(terms.length);
  for (const [column, { term }] of numeric.entries()) all[term] = shifts?.[column] ?? 0;
  return all;
}
