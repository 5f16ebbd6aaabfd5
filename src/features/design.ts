// A design matrix, as the fits read it: this rank's rows in blocks, column by column. A one-hot column is one
// level code per row and is never expanded. There is no intercept column.

/** A column that is one term. */
export interface NumericFeature {
  name: string;
  /** Its place in `terms`. */
  term: number;
}

/** A column that is one term per level: code c stands for a 1 in term `firstTerm + c`. */
export interface CategoricalFeature {
  name: string;
  firstTerm: number;
  /** The levels that have a term, so without the reference. */
  levels: string[];
  /** The level that is all zeros, if one was set aside. */
  reference?: string;
}

/** What the columns of a design are. It is the same on every rank, and plain JSON. */
export interface DesignLayout {
  /** Names such as `distance` and `carrier=AA`, in the order in which the columns were given. */
  terms: string[];
  numeric: NumericFeature[];
  categorical: CategoricalFeature[];
}

/**
 * Some consecutive rows, at least one. Every array is on the kernels' heap, has `rows` elements and is read-only.
 * An optional array is in all of a design's blocks or in none, except for `rowOffsets`.
 */
export interface DesignBlock {
  rows: number;
  /** One per numeric feature, in the column's own units. All are finite, but for NaN where missing cells are kept. */
  numeric: Float64Array[];
  /** One per categorical feature. −1 is all zeros: the reference, or a level that the fitted rows lack. */
  codes: Int32Array[];
  /** If the target is a class, its place among the classes: 0 or 1 where there are two. */
  target?: Float64Array;
  weights?: Float64Array;
  offset?: Float64Array;
  /** From 0 to `folds − 1`. */
  fold?: Int32Array;
  /** Only in rows to predict for: 1 where the fit would have dropped the row for a missing cell. */
  incomplete?: Uint8Array;
  /** Row i is row `firstRow + (rowOffsets?.[i] ?? i)` of the whole input, counted from 0. */
  firstRow: number;
  rowOffsets?: Int32Array;
}

/** One rank's rows of a design matrix. */
export interface Design extends DesignLayout {
  /** The rows on all ranks together. */
  readonly rows: number;
  readonly localRows: number;
  /** The number of folds, or 0 if rows have none. */
  readonly folds: number;
  /** Whether numeric features may hold NaN. */
  readonly hasMissing: boolean;
  /** One pass over the local rows, in order. A block is valid until the next one is asked for. */
  blocks(): Iterable<DesignBlock>;
  /** Frees the memory and the spill file. */
  release(): void;
}

/** The number in the whole input, from 0, of a block's row. */
export function rowNumber(block: Pick<DesignBlock, 'firstRow' | 'rowOffsets'>, row: number): number {
  return block.firstRow + (block.rowOffsets === undefined ? row : block.rowOffsets[row]);
}
