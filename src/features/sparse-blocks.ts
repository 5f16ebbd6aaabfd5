// A design as sparse rows, for the methods that work on those.
import { allocateSparseRows, releaseSparseRows, type SparseRows } from '../linalg/sparse/sparse-rows.ts';
import type { Design, DesignBlock, DesignLayout } from './design.ts';

/** The block's non-zero cells, NaN among them. The caller releases the result. */
function sparseRowsOf(layout: DesignLayout, block: DesignBlock): SparseRows {
  const { rows } = block;
  const next = new Int32Array(rows + 1);
  for (const cells of block.numeric) for (let row = 0; row < rows; row++) next[row + 1] += Number(cells[row] !== 0);
  for (const codes of block.codes) for (let row = 0; row < rows; row++) next[row + 1] += Number(codes[row] >= 0);
  for (let row = 0; row < rows; row++) next[row + 1] += next[row];

  const sparse = allocateSparseRows(rows, layout.terms.length, next[rows]);
  const { starts, indices, values } = sparse;
  starts.set(next);
  // Columns go in by their terms, so that each row's indices ascend.
  const columns = [
    ...layout.numeric.map(({ term }, index) => ({ term, cells: block.numeric[index], codes: undefined })),
    ...layout.categorical.map(({ firstTerm }, index) => ({
      term: firstTerm,
      cells: block.multipliers?.[index],
      codes: block.codes[index],
    })),
  ].sort((a, b) => a.term - b.term);
  for (const { term, cells, codes } of columns) {
    for (let row = 0; cells && !codes && row < rows; row++) {
      if (cells[row] === 0) continue;
      indices[next[row]] = term;
      values[next[row]++] = cells[row];
    }
    for (let row = 0; codes && row < rows; row++) {
      if (codes[row] < 0) continue;
      indices[next[row]] = term + codes[row];
      values[next[row]++] = cells ? cells[row] : 1;
    }
  }
  return sparse;
}

/** One pass over a design as sparse rows. Each is on the heap, and valid until the next is asked for. */
export function* sparseBlocks(
  design: DesignLayout & Pick<Design, 'blocks'>,
): Generator<{ matrix: SparseRows; block: DesignBlock }> {
  for (const block of design.blocks()) {
    const matrix = sparseRowsOf(design, block);
    try {
      yield { matrix, block };
    } finally {
      releaseSparseRows(matrix);
    }
  }
}
