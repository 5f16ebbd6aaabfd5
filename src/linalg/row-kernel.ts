import { lazyKernel } from './kernel.ts';
import type { SparseRows } from './sparse-rows.ts';

export interface RowKernel {
  bindRows(starts: number, indices: number, values: number): void;
  bindColumns(table: number, row: number, empty: number, dense: number, coupled: number, sparse: boolean): void;
  measure(row: number, x: number, z: number, out: number): void;
  aim(direction: number, diagonal: number, matrix: number): number;
  move(row: number, step: number, x: number, direction: number, pull: number): void;
  accumulate(row: number, weight: number, squared: number, dense: number): void;
  addOuterProduct(weight: number, matrix: number): void;
  summarise(rows: number, weights: number, table: number): void;
  multiply(rows: number, weights: number, out: number): void;
}

const rowKernel = lazyKernel<RowKernel>('row-walk');

/** The kernel, set to work on a block that is on the heap. That holds until the next call, so not across an `await`. */
export function kernelOn({ starts, indices, values }: SparseRows): RowKernel {
  const kernel = rowKernel();
  kernel.bindRows(starts.byteOffset, indices.byteOffset, values.byteOffset);
  return kernel;
}
