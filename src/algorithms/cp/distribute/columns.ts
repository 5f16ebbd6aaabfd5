// A block of entries, whoever made it, as kernels can read it.
import type { Nonzeros } from '../../../data/store/tensor.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';

/** A script's own arrays are copied to the heap this many entries at a time. */
const MAX_ENTRIES = 2 ** 18;

/** Some entries on the heap. A row that is no 32-bit whole number has become −1, and a value that is no number ∞. */
export interface Columns {
  /** The number in its block of the first entry. */
  first: number;
  indices: Int32Array[];
  values: Float64Array;
  /** The `byteOffset` of each mode's indices, and then of the values. */
  pointers: Uint32Array;
  /** It is released when the next entries are taken. */
  space: Workspace;
}

function rowsBetween(rows: ArrayLike<number>, from: number, to: number): Int32Array {
  if (rows instanceof Int32Array) return rows.subarray(from, to);
  const whole = new Int32Array(to - from);
  for (let k = from; k < to; k++) whole[k - from] = rows[k] === (rows[k] | 0) ? rows[k] : -1;
  return whole;
}

function valuesBetween(values: ArrayLike<number>, from: number, to: number): Float64Array {
  if (values instanceof Float64Array) return values.subarray(from, to);
  const doubles = new Float64Array(to - from);
  for (let k = from; k < to; k++)
    doubles[k - from] = typeof values[k] === 'number' ? values[k] : Number.POSITIVE_INFINITY;
  return doubles;
}

export function* columnsOf(block: Nonzeros): Generator<Columns> {
  for (let first = 0; first < block.values.length; first += MAX_ENTRIES) {
    const end = Math.min(first + MAX_ENTRIES, block.values.length);
    const space = new Workspace();
    try {
      const indices = block.indices.map((rows) => space.hold(rowsBetween(rows, first, end)));
      const values = space.hold(valuesBetween(block.values, first, end));
      const pointers = space.copy(Uint32Array.from([...indices, values], (array) => array.byteOffset));
      yield { first, indices, values, pointers, space };
    } finally {
      space.release();
    }
  }
}
