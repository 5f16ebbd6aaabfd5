// Products of sparse rows Y with dense vectors. The vectors are interleaved in a table, so that all that an entry of Y
// needs of them is in one place.

import { addressOf, type Matrix, matrixOf } from '../dense/matrix.ts';
import type { Workspace } from '../memory/heap.ts';
import { lazyKernel } from '../memory/kernel.ts';
import type { SparseRows } from './sparse-rows.ts';

type KernelFunction = (...words: (number | boolean)[]) => void;
type KernelName = 'addNormalProduct' | 'addProduct' | 'addGram' | 'transposeTable' | 'moveSums';
const kernel = lazyKernel<Record<KernelName, KernelFunction>>('linalg/sparse-products');

const PANEL_BYTES = 64;

export type Precision = 'single' | 'double';

/** A row-major matrix on the heap whose lines are padded to whole cache lines, or to half of one. */
export interface LineTable {
  data: Float32Array | Float64Array;
  /** The numbers in a line, with the padding. */
  width: number;
}

/** A zeroed table with room for `count` numbers in each line. Of the sparse products, only the normal one takes half lines. */
export function allocateTable(
  space: Workspace,
  lines: number,
  count: number,
  precision: Precision,
  mayHalve = false,
): LineTable {
  const type = precision === 'single' ? Float32Array : Float64Array;
  const lanes = PANEL_BYTES / type.BYTES_PER_ELEMENT;
  const width = mayHalve && count <= lanes / 2 ? lanes / 2 : lanes * Math.ceil(count / lanes);
  return { data: space.allocate<LineTable['data']>(type, lines * width), width };
}

/** A view of the lines from `first` up to `end`. */
export function linesOf({ data, width }: LineTable, first: number, end: number): LineTable {
  return { data: data.subarray(first * width, end * width), width };
}

/** A view of a table of doubles as a matrix of `count` columns. */
export function tableAsMatrix({ data, width }: LineTable, count: number = width): Matrix {
  if (!(data instanceof Float64Array)) throw new Error('a matrix holds doubles');
  return matrixOf(data, data.length / width, count, width);
}

/** Makes each row of `vectors` a column of the table. */
export function packTable(table: LineTable, vectors: Matrix): void {
  transpose(table, vectors, true);
}

/** Fills each row of `vectors` from a column of the table. */
export function unpackTable(vectors: Matrix, table: LineTable): void {
  transpose(table, vectors, false);
}

/** Adds `part` to `total`, and zeroes it. */
export function moveSums(total: LineTable, part: LineTable): void {
  kernel().moveSums(part.data.byteOffset, total.data.byteOffset, part.data.byteLength, isSingle(part));
}

/**
 * Z += Yᵀ·(Y·V + 1·o), where o is the first of the two lines of `origin`. In doubles, the rows of Y·V + 1·o are also
 * added to its second line. All three tables have one width and precision.
 */
export function addNormalProduct(z: LineTable, y: SparseRows, v: LineTable, origin: LineTable): void {
  const tables = [origin, v, z].map((table) => table.data.byteOffset);
  kernel().addNormalProduct(...describe(y), lineBytes(v), ...tables, isSingle(v));
}

/** T += Y·V, for tables of doubles of one width. */
export function addProduct(t: LineTable, y: SparseRows, v: LineTable): void {
  kernel().addProduct(...describe(y), lineBytes(v), v.data.byteOffset, t.data.byteOffset, false);
}

/** Z += Yᵀ·T, for tables of doubles of one width. */
export function addTransposedProduct(z: LineTable, y: SparseRows, t: LineTable): void {
  kernel().addProduct(...describe(y), lineBytes(z), z.data.byteOffset, t.data.byteOffset, true);
}

/** The lower triangle of a row-major G += Yᵀ·Y. */
export function addSparseGram(g: Matrix, y: SparseRows): void {
  kernel().addGram(...describe(y), addressOf(g), 8 * g.stride[0]);
}

function transpose(table: LineTable, vectors: Matrix, toTable: boolean): void {
  const [count, length] = vectors.shape;
  const layout = [addressOf(vectors), 8 * vectors.stride[0], count, length];
  kernel().transposeTable(...layout, table.data.byteOffset, lineBytes(table), isSingle(table), toTable);
}

function describe(y: SparseRows): number[] {
  return [y.starts.byteOffset, y.indices.byteOffset, y.values.byteOffset, y.rows];
}

function lineBytes(table: LineTable): number {
  return table.width * table.data.BYTES_PER_ELEMENT;
}

function isSingle(table: LineTable): boolean {
  return table.data instanceof Float32Array;
}
