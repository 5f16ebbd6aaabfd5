import { lookUpCodes, pickCells } from '../../linalg/columns/column-passes.ts';
import { allocate, release } from '../../linalg/memory/heap.ts';
import { type ArrayType, type TypedArray, typeOf } from '../../typed-array.ts';

/** The rows of a block that are wanted, ascending and on the heap. Undefined is all of them. */
export type Selection = Int32Array | undefined;

/** After each array, for kernels that write a few cells past its end. It also keeps arrays aligned. */
const SLACK_BYTES = 64;
/** Chunks double in size up to this, so that a wide table needs few. */
const MAX_CHUNK_BYTES = 2 ** 22;

/** Heap arrays for the work on one block. They are cut from chunks, which are used again for the next. */
export class ScratchColumns {
  private readonly chunks: Uint8Array[] = [];
  /** The chunk being cut, and the bytes taken from it. */
  private current = 0;
  private used = 0;

  /** An array that holds anything, and lasts until `reset`. */
  take<T extends TypedArray>(type: ArrayType<T>, length: number): T {
    const { chunks } = this;
    const bytes = SLACK_BYTES * (Math.ceil((length * type.BYTES_PER_ELEMENT) / SLACK_BYTES) + 1);
    while (this.current < chunks.length && this.used + bytes > chunks[this.current].length)
      [this.current, this.used] = [this.current + 1, 0];
    if (this.current === chunks.length) {
      chunks.push(allocate(Uint8Array, Math.max(bytes, Math.min(2 * (chunks.at(-1)?.length ?? 0), MAX_CHUNK_BYTES))));
    }
    const { buffer, byteOffset } = chunks[this.current];
    this.used += bytes;
    return new type(buffer, byteOffset + this.used - bytes, length);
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
    this.current = 0;
    this.used = 0;
  }

  release(): void {
    for (const chunk of this.chunks.splice(0).reverse()) release(chunk);
    this.reset();
  }
}
