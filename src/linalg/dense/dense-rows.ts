/** A block of a dense matrix, row after row. NaN is a missing cell. */
export interface DenseRows {
  readonly rows: number;
  readonly columns: number;
  readonly values: Float32Array | Float64Array;
  /** Its absence tells these from sparse rows. */
  readonly starts?: undefined;
}

/** A view of the rows from `first` up to `end`. */
export function sliceDenseRows({ columns, values }: DenseRows, first: number, end: number): DenseRows {
  return { rows: end - first, columns, values: values.subarray(first * columns, end * columns) };
}
