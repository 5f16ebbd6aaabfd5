import { lazyKernel } from '../memory/kernel.ts';

/** Copies `count` rows of `width` columns to a batch. `rows` is the first of them, or the address of their list. */
export type Stage = (
  lines: number,
  stride: number,
  columns: number,
  constants: number,
  width: number,
  rows: number,
  count: number,
) => void;

/** What kernels/linalg/column-products.ts exports. */
interface BatchKernel {
  stageWeights(kept: number, roots: number, weights: number, count: number): void;
  stageNumbers: Stage;
  gatherNumbers: Stage;
  stagePlaces: Stage;
  gatherPlaces: Stage;
  widenRanges(ranges: number, lines: number, stride: number, width: number, count: number): void;
  addLineProducts(sums: number, sumStride: number, lines: number, stride: number, width: number, count: number): void;
}

/** What kernels/linalg/level-products.ts exports. */
interface LevelKernel {
  sumByLevel(
    table: number,
    roots: number,
    lines: number,
    stride: number,
    width: number,
    places: number,
    columns: number,
    count: number,
  ): void;
  emptyLevelTable(numbers: number, width: number, first: number, lines: number, table: number, levels: number): void;
  multiplyLines(target: number, x: number, y: number, count: number): void;
  addSquares(squares: number, places: number, x: number, count: number): void;
  locateRows(target: number, pairs: number, cellBytes: number, places: number, count: number): void;
  addPairs(rows: number, places: number, stride: number, columns: number, weights: number, count: number): void;
  countPairs(rows: number, places: number, stride: number, columns: number, count: number): void;
}

export const batchKernel: () => BatchKernel = lazyKernel('linalg/column-products');
export const levelKernel: () => LevelKernel = lazyKernel('linalg/level-products');
