import { allocate, release } from '../../linalg/memory/heap.ts';
import type { ArrayType, TypedArray } from '../../typed-array.ts';

/** Heap space that is used again and again. */
export class ReusedSpace {
  private space: Uint8Array | undefined;

  get bytes(): number {
    return this.space?.length ?? 0;
  }

  /** An array at the start of it, holding anything. What was taken before is no longer valid. */
  take<T extends TypedArray>(type: ArrayType<T>, length: number): T {
    const bytes = length * type.BYTES_PER_ELEMENT;
    if (this.space === undefined || this.space.length < bytes) {
      this.release();
      this.space = allocate(Uint8Array, Math.ceil(bytes * 1.125));
    }
    return new type(this.space.buffer, this.space.byteOffset, length);
  }

  release(): void {
    if (this.space) release(this.space);
    this.space = undefined;
  }
}
