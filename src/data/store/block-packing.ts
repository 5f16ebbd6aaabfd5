// A block's arrays as one run of bytes. Measurements mostly have few digits and labels few levels, so packed they
// take a quarter of the room or less, and unpacking them costs about what reading the rest from memory would.
// A block is one call of the kernel, and a run of like blocks shares the list of arrays that the kernel is given.
import { isOnHeap, Workspace } from '../../linalg/memory/heap.ts';
import { lazyKernel } from '../../linalg/memory/kernel.ts';
import type { TypedArray } from '../../typed-array.ts';
import { aligned, plainBytes, plainViews, type Shape, shapeOf } from './block-shape.ts';
import { ReusedSpace } from './reused-space.ts';

const kernel = lazyKernel<{
  packBlock(list: number, count: number, target: number, gaps: number): number;
  unpackBlock(list: number, count: number, packed: number): number;
}>('scan/packing');

/** The fields of the kernel's `BlockArray`, and their number. */
const [ADDRESS, BYTES, KIND, IS_WANTED, AS_IT_IS, ARRAY_WORDS] = [0, 1, 2, 3, 4, 5];
const [OTHER, DOUBLES, INTEGERS] = [0, 1, 2];
/** Between unpacked arrays. It keeps those of a power of two in size from competing for the same lines of cache. */
const GAP_BYTES = 64;

function kindOf(array: TypedArray): number {
  if (array instanceof Float64Array) return DOUBLES;
  return array instanceof Int32Array ? INTEGERS : OTHER;
}

function describe(space: ReusedSpace, arrays: readonly TypedArray[], wanted?: ReadonlySet<number>): Uint32Array {
  const list = space.take(Uint32Array, ARRAY_WORDS * arrays.length);
  for (let place = 0; place < arrays.length; place++) {
    list[ARRAY_WORDS * place + ADDRESS] = arrays[place].byteOffset;
    list[ARRAY_WORDS * place + BYTES] = arrays[place].byteLength;
    list[ARRAY_WORDS * place + KIND] = kindOf(arrays[place]);
    list[ARRAY_WORDS * place + IS_WANTED] = Number(wanted?.has(place) ?? true);
  }
  return list;
}

export interface PackedBlock {
  /** On the heap. */
  stored: Uint8Array;
  shape: Shape;
}

export class Packer {
  private readonly listSpace = new ReusedSpace();
  private readonly staging = new ReusedSpace();
  private last: { arrays: readonly TypedArray[]; shape: Shape; list: Uint32Array; target: Uint8Array } | undefined;

  /** The result is valid until the next call. Each array's count of NaN or of integer zeros is added to `gaps`. */
  pack(arrays: readonly TypedArray[], gaps?: Float64Array): PackedBlock {
    if (this.last?.arrays !== arrays) {
      if (!arrays.every(isOnHeap)) return this.packCopies(arrays, gaps);
      const shape = shapeOf(arrays, this.last?.shape);
      const target = this.staging.take(Uint8Array, aligned(arrays.length) + plainBytes(shape));
      this.last = { arrays, shape, list: describe(this.listSpace, arrays), target };
    }
    const { shape, list, target } = this.last;
    const bytes = kernel().packBlock(list.byteOffset, shape.length, target.byteOffset, gaps?.byteOffset ?? 0);
    return { stored: target.subarray(0, bytes >>> 0), shape };
  }

  release(): void {
    this.staging.release();
    this.listSpace.release();
    this.last = undefined;
  }

  private packCopies(arrays: readonly TypedArray[], gaps?: Float64Array): PackedBlock {
    const space = new Workspace();
    try {
      const copies = arrays.map((array) => space.hold(array));
      return this.pack(copies, gaps);
    } finally {
      space.release();
    }
  }
}

export class Unpacker {
  private readonly listSpace = new ReusedSpace();
  private readonly space = new ReusedSpace();
  private last: { shape: Shape; wanted?: ReadonlySet<number>; arrays: TypedArray[]; list: Uint32Array } | undefined;

  /** The arrays again, valid until the next call. Those that are not `wanted` hold anything. */
  unpack({ stored, shape }: PackedBlock, wanted?: ReadonlySet<number>): TypedArray[] {
    if (this.last?.shape !== shape || this.last.wanted !== wanted) {
      const arrays = plainViews(this.space.take(Uint8Array, plainBytes(shape, GAP_BYTES)), shape, GAP_BYTES);
      this.last = { shape, wanted, arrays, list: describe(this.listSpace, arrays, wanted) };
    }
    const { arrays, list } = this.last;
    if (kernel().unpackBlock(list.byteOffset, shape.length, stored.byteOffset) === 0) return arrays;
    // An array that could not be packed is used where it lies.
    return shape.map(({ type, length }, place) => {
      const address = list[ARRAY_WORDS * place + AS_IT_IS];
      return address === 0 ? arrays[place] : new type(stored.buffer, address, length);
    });
  }

  release(): void {
    this.space.release();
    this.listSpace.release();
    this.last = undefined;
  }
}
