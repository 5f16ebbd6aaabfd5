import { sparseRowsFrom } from '../../src/linalg/sparse/sparse-rows.ts';

/** Dense rows as a sparse block that kernels can use. */
export function sparseRowsOnHeap(space, dense) {
  const { rows, columns, starts, indices, values } = sparseRowsFrom(dense);
  return { rows, columns, starts: space.copy(starts), indices: space.copy(indices), values: space.copy(values) };
}
