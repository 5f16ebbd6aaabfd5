// Copies any matrix into dense blocks.
import type { BlockStore } from '../../../data/store/block-store.ts';
import type { DesignBlock, DesignLayout } from '../../../features/design.ts';
import { columnBlocks, type DataMatrix, matrixLayout, matrixShape } from '../../../features/matrix.ts';
import { allocate, release } from '../../../linalg/memory/heap.ts';

/** A column's run in a block is long enough to stream, and the rows' scores for all folds stay in cache. */
const MAX_BLOCK_ROWS = 376;
const MIN_BLOCK_ROWS = 32;
const MAX_BLOCK_CELLS = 2 ** 23;
/** A narrow matrix has taller blocks, so that calling a kernel costs little beside its work. */
const MIN_BLOCK_CELLS = 2 ** 15;

export function blockRows(columns: number, budgetBytes: number): number {
  const fitting = Math.min(MAX_BLOCK_CELLS, budgetBytes / 32) / Math.max(columns, 1);
  const wanted = Math.max(MAX_BLOCK_ROWS, MIN_BLOCK_CELLS / Math.max(columns, 8));
  return 2 * Math.floor(Math.max(MIN_BLOCK_ROWS, Math.min(wanted, fitting)) / 2);
}

/** Copies `count` rows of a block, from its row `from`, to the row `to` of zeroed columns that are `height` long. */
function copyRows(
  { numeric, categorical }: DesignLayout,
  block: DesignBlock,
  [from, to, count, height]: number[],
  cells: Float64Array,
): void {
  for (let column = 0; column < numeric.length; column++) {
    const values = block.numeric[column];
    const start = numeric[column].term * height + to;
    if (count === block.rows) cells.set(values, start);
    else if (count > 64) cells.set(values.subarray(from, from + count), start);
    else for (let row = 0; row < count; row++) cells[start + row] = values[from + row];
  }
  for (const [column, { firstTerm }] of categorical.entries()) {
    const [codes, multipliers] = [block.codes[column], block.multipliers?.[column]];
    for (let row = 0; row < count; row++) {
      const code = codes[from + row];
      if (code >= 0) cells[(firstTerm + code) * height + to + row] = multipliers ? multipliers[from + row] : 1;
    }
  }
}

/** `columns` may be more than x has. */
export function storeDense(x: DataMatrix, columns: number, store: BlockStore<number>): void {
  const layout = matrixLayout(x);
  const maxHeight = blockRows(columns, store.budget.bytes);
  let left = matrixShape(x).rows;
  let cells: Float64Array | undefined;
  let filled = 0;
  try {
    for (const block of columnBlocks(x)) {
      for (let from = 0; from < block.rows; ) {
        const height = Math.min(maxHeight, left);
        const count = Math.min(height - filled, block.rows - from);
        cells ??= allocate(Float64Array, height * columns);
        copyRows(layout, block, [from, filled, count, height], cells);
        from += count;
        filled += count;
        if (filled < height) continue;
        const whole = cells;
        [cells, filled, left] = [undefined, 0, left - height];
        store.adopt([whole], height);
      }
    }
  } finally {
    if (cells) release(cells);
  }
}
