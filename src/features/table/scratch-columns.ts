import { ReusedSpace } from '../../data/store/reused-space.ts';
import { lookUpCodes, pickCells } from '../../linalg/columns/column-passes.ts';
import { type ArrayType, type TypedArray, typeOf } from '../../typed-array.ts';

/** The rows of a block that are wanted, ascending and on the heap. Undefined is all of them. */
export type Selection = Int32Array | undefined;

/** Heap arrays for the work on one block, which are used again for the next. */
export class ScratchColumns {
  private readonly spaces: ReusedSpace[] = [];
  private used = 0;

  /** An array that holds anything, and lasts until `reset`. */
  take<T extends TypedArray>(type: ArrayType<T>, length: number): T {
    this.spaces[this.used] ??= new ReusedSpace();
    return this.spaces[this.used++].take(type, length);
  }

  /** The selected cells of a heap column, with no copy if that is all of them. */
  pick<T extends Float64Array | Int32Array>(cells: T, rows: Selection): T {
    if (rows === undefined) return cells;
    const picked = this.take(typeOf(cells), rows.length);
    pickCells(picked, cells, rows);
    return picked;
  }

  /** For each selected code, `values[code + 1]`: the first value is for a missing label. Both are on the heap. */
  lookUp<T extends Float64Array | Int32Array>(codes: Int32Array, rows: Selection, values: T): T {
    const picked = this.pick(codes, rows);
    const found = this.take(typeOf(values), picked.length);
    lookUpCodes(found, picked, values);
    return found;
  }

  reset(): void {
    this.used = 0;
  }

  release(): void {
    for (const space of this.spaces.splice(0).reverse()) space.release();
    this.used = 0;
  }
}
