// Where the rows start in the two arrays of src/linalg/columns/product-sums.ts.

function triangleCells(rows: usize): usize {
  return (rows * (rows + 1)) >> 1;
}

/** The products of a slot with the first `width` slots, or with those up to itself. */
export function numbersRow(numbers: usize, width: usize, slot: usize): usize {
  return numbers + 8 * (slot < width ? triangleCells(slot) : triangleCells(width) + (slot - width) * width);
}

/** The products of a level with the levels before it. Levels are numbered from the slot `width`. */
export function pairsRow(pairs: usize, cellBytes: usize, level: usize): usize {
  return pairs + cellBytes * (triangleCells(level) - level);
}
