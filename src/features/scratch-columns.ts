import { ReusedSpace } from '../data/reused-space.ts';
import { lookUpCodes, pickCells } from '../linalg/column-passes.ts';
import { type ArrayType, copyInto, type TypedArray, typeOf } from '../typed-array.ts';

/** The rows of a block that are wanted, ascending. Undefined is all of them. */
export type Selection = Int32Array | undefined;

/** Heap arrays for the work on one block, which are used again for the next. */
export class ScratchColumns {
  private readonly spaces: ReusedSpace[] = [];
  private used = 0;
  /** The last selection, and its copy on the heap. */
  private selection: { given: Int32Array; rows: Int32Array } | undefined;
  private readonly selectionSpace = new ReusedSpace();

  /** An array that holds anything, and lasts until `reset`. */
  take<T extends TypedArray>(type: ArrayType<T>, length: number): T {
    this.spaces[this.used] ??= new ReusedSpace();
    return this.spaces[this.used++].take(type, length);
  }

  /** The selected cells of a heap column, with no copy if that is all of them. */
  pick<T extends Float64Array | Int32Array>(cells: T, given: Selection): T {
    if (given === undefined) return cells;
    if (this.selection?.given !== given) {
      this.selection = { given, rows: this.selectionSpace.take(Int32Array, given.length) };
      copyInto(this.selection.rows, given);
    }
    const picked = this.take(typeOf(cells), given.length);
    pickCells(picked, cells, this.selection.rows);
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
    for (const space of [this.selectionSpace, ...this.spaces.splice(0)].reverse()) space.release();
    this.selection = undefined;
    this.used = 0;
  }
}
