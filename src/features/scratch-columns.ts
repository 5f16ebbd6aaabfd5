import { allocate, release } from '../linalg/heap.ts';
import type { ArrayType, TypedArray } from '../typed-array.ts';

/** The rows of a block that are wanted, ascending. Undefined is all of them. */
export type Selection = Int32Array | undefined;

/** Heap arrays for the work on one block, which are used again for the next. */
export class ScratchColumns {
  private readonly spaces: Uint8Array[] = [];
  private used = 0;

  /** An array that holds anything, and lasts until `reset`. */
  take<T extends TypedArray>(type: ArrayType<T>, length: number): T {
    const bytes = length * type.BYTES_PER_ELEMENT;
    const old: Uint8Array | undefined = this.spaces[this.used];
    if (old === undefined || old.length < bytes) {
      this.spaces[this.used] = allocate(Uint8Array, bytes);
      if (old) release(old);
    }
    const space = this.spaces[this.used++];
    return new type(space.buffer, space.byteOffset, length);
  }

  /** The selected cells, with no copy if that is all of them. */
  pick(cells: Float64Array, rows: Selection): Float64Array {
    if (rows === undefined) return cells;
    const picked = this.take(Float64Array, rows.length);
    for (let row = 0; row < rows.length; row++) picked[row] = cells[rows[row]];
    return picked;
  }

  /** For each selected code, `values[code + 1]`: the first value is for a missing label. */
  lookUp(codes: Int32Array, rows: Selection, values: Float64Array): Float64Array {
    const found = this.take(Float64Array, (rows ?? codes).length);
    for (let row = 0; row < found.length; row++) found[row] = values[codes[rows ? rows[row] : row] + 1];
    return found;
  }

  reset(): void {
    this.used = 0;
  }

  release(): void {
    for (const space of this.spaces.splice(0).reverse()) release(space);
    this.used = 0;
  }
}
