// A block's arrays as one run of bytes. Measurements mostly have few digits and labels few levels, so packed they
// take a quarter of the room or less, and unpacking them costs about what reading the rest from memory would.
import { allocate, isOnHeap, release } from '../linalg/heap.ts';
import { lazyKernel } from '../linalg/kernel.ts';
import { type ArrayType, bytesOf, type TypedArray, typeOf } from '../typed-array.ts';

const kernel = lazyKernel<{
  packDoubles(cells: number, rows: number, target: number): number;
  packIntegers(cells: number, rows: number, target: number): number;
  unpackDoubles(packed: number, rows: number, form: number, target: number): void;
  unpackIntegers(packed: number, rows: number, width: number, target: number): void;
}>('packing');

const ALIGNMENT = 16;
/** Between unpacked arrays. It keeps those of a power of two in size from competing for the same lines of cache. */
const GAP_BYTES = 64;

/** Where an array is among its block's bytes. */
export interface Slot {
  type: ArrayType;
  length: number;
  offset: number;
  /** 0 if it is stored as it is, or else the kernel's word for how. Its low three bits are the bytes per cell. */
  form: number;
}

function aligned(bytes: number): number {
  return Math.ceil(bytes / ALIGNMENT) * ALIGNMENT;
}

/** Heap space that is used again and again. */
export class ReusedSpace {
  private space: Uint8Array | undefined;

  /** The first bytes of it, holding anything. What was taken before is no longer valid. */
  take(bytes: number): Uint8Array {
    if (this.space === undefined || this.space.length < bytes) {
      this.release();
      this.space = allocate(Uint8Array, Math.ceil(bytes * 1.125));
    }
    return this.space.subarray(0, bytes);
  }

  release(): void {
    if (this.space) release(this.space);
    this.space = undefined;
  }
}

/** The most bytes that `writeArrays` can take. */
export function plainBytes(arrays: readonly TypedArray[]): number {
  return arrays.reduce((sum, array) => sum + aligned(array.byteLength), 0);
}

/** Writes the arrays one after another to heap space. If they are packed, −0 will come back as 0. */
export function writeArrays(
  arrays: readonly TypedArray[],
  target: Uint8Array,
  pack: boolean,
): { slots: Slot[]; bytes: number } {
  let bytes = 0;
  const slots = arrays.map((array): Slot => {
    const [type, { length }, offset] = [typeOf(array), array, bytes];
    const to = target.byteOffset + offset;
    let form = 0;
    if (pack && isOnHeap(array)) {
      if (array instanceof Float64Array) form = kernel().packDoubles(array.byteOffset, length, to);
      if (array instanceof Int32Array) form = kernel().packIntegers(array.byteOffset, length, to);
    }
    if (form === 0) target.set(bytesOf(array), offset);
    bytes += aligned(form === 0 ? array.byteLength : length * (form & 7));
    return { type, length, offset, form };
  });
  return { slots, bytes };
}

/** What `writeArrays` would write without packing, as views of the arrays themselves. */
export function plainPieces(arrays: readonly TypedArray[]): { pieces: Uint8Array[]; slots: Slot[] } {
  const padding = new Uint8Array(ALIGNMENT);
  let bytes = 0;
  const slots = arrays.map((array): Slot => {
    const offset = bytes;
    bytes += aligned(array.byteLength);
    return { type: typeOf(array), length: array.length, offset, form: 0 };
  });
  const paddingOf = ({ byteLength }: TypedArray): Uint8Array => padding.subarray(0, aligned(byteLength) - byteLength);
  return { slots, pieces: arrays.flatMap((array) => [bytesOf(array), paddingOf(array)]) };
}

/** The arrays again: views of `stored`, or of `space` for those that were packed. */
export function readArrays(stored: Uint8Array, slots: readonly Slot[], space: ReusedSpace): TypedArray[] {
  const roomFor = ({ type, length, form }: Slot): number =>
    form === 0 ? 0 : aligned(length * type.BYTES_PER_ELEMENT) + GAP_BYTES;
  const room = slots.reduce((sum, slot) => sum + roomFor(slot), 0);
  const unpacked = room > 0 ? space.take(room) : stored;
  let end = unpacked.byteOffset;
  return slots.map((slot) => {
    const { type, length, form } = slot;
    const from = stored.byteOffset + slot.offset;
    if (form === 0) return new type(stored.buffer, from, length);
    const array = new type(unpacked.buffer, end, length);
    (array instanceof Float64Array ? kernel().unpackDoubles : kernel().unpackIntegers)(from, length, form, end);
    end += roomFor(slot);
    return array;
  });
}
