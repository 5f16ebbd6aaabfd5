// A block's arrays as one run of bytes. Measurements mostly have few digits and labels few levels, so packed they
// take a quarter of the room or less, and unpacking them costs about what reading the rest from memory would.
import { allocate, isOnHeap, release } from '../linalg/heap.ts';
import { lazyKernel } from '../linalg/kernel.ts';
import { type ArrayType, bytesOf, copyBytes, type TypedArray, typeOf } from '../typed-array.ts';

const kernel = lazyKernel<{
  packDoubles(cells: number, rows: number, target: number): number;
  packIntegers(cells: number, rows: number, target: number): number;
  unpackDoubles(packed: number, rows: number, form: number, target: number): void;
  unpackIntegers(packed: number, rows: number, width: number, target: number): void;
}>('packing');

const HAS_MISSING = 8;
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

/** Whether an array of doubles is known, from how it was packed, to have no NaN. */
export function isComplete({ form }: Slot): boolean {
  return form !== 0 && (form & HAS_MISSING) === 0;
}

function aligned(bytes: number): number {
  return Math.ceil(bytes / ALIGNMENT) * ALIGNMENT;
}

/** Heap space that is used again and again. */
export class ReusedSpace {
  private space: Uint8Array | undefined;

  /** The first bytes of it, holding anything. What was taken before is no longer valid. */
  take(bytes: number): Uint8Array {
    return this.takeAs(Uint8Array, bytes);
  }

  takeAs<T extends TypedArray>(type: ArrayType<T>, length: number): T {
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

/** The most bytes that `writeArrays` can take. */
export function plainBytes(arrays: readonly TypedArray[]): number {
  let bytes = 0;
  for (let index = 0; index < arrays.length; index++) bytes += aligned(arrays[index].byteLength);
  return bytes;
}

/** Packs a heap array if it can, and gives its form. */
function packed(array: TypedArray, target: number): number {
  if (array instanceof Float64Array) return kernel().packDoubles(array.byteOffset, array.length, target);
  return array instanceof Int32Array ? kernel().packIntegers(array.byteOffset, array.length, target) : 0;
}

/** Writes the arrays one after another to heap space. If they are packed, −0 will come back as 0. */
export function writeArrays(
  arrays: readonly TypedArray[],
  target: Uint8Array,
  pack: boolean,
): { slots: Slot[]; bytes: number } {
  const slots: Slot[] = [];
  let bytes = 0;
  for (let index = 0; index < arrays.length; index++) {
    const array = arrays[index];
    const { length } = array;
    const type = array instanceof Float64Array ? Float64Array : typeOf(array);
    const form = pack && isOnHeap(array) ? packed(array, target.byteOffset + bytes) : 0;
    if (form === 0) copyBytes(target.subarray(bytes), bytesOf(array));
    slots.push({ type, length, offset: bytes, form });
    bytes += aligned(form === 0 ? array.byteLength : length * (form & 7));
  }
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

function roomFor({ type, length, form }: Slot): number {
  return form === 0 ? 0 : aligned(length * type.BYTES_PER_ELEMENT) + GAP_BYTES;
}

/** Gives blocks their arrays again, one block at a time. */
export class Unpacker {
  /** What `read` last gave. Blocks are mostly of one shape, so the next can use the same views. */
  arrays: TypedArray[] = [];
  private readonly space = new ReusedSpace();

  /** Views of `stored`, or of this one's space for packed arrays. Those of them that are not `wanted` hold anything. */
  read(stored: Uint8Array, slots: readonly Slot[], wanted?: ReadonlySet<number>): TypedArray[] {
    let room = 0;
    for (let index = 0; index < slots.length; index++) room += roomFor(slots[index]);
    const unpacked = room > 0 ? this.space.take(room) : stored;
    const arrays: TypedArray[] = [];
    for (let index = 0, end = unpacked.byteOffset; index < slots.length; end += roomFor(slots[index++])) {
      const { type, length, offset, form } = slots[index];
      const from = stored.byteOffset + offset;
      const address = form === 0 ? from : end;
      const last: TypedArray | undefined = this.arrays[index];
      const isSame = last instanceof type && last.byteOffset === address && last.length === length;
      arrays.push(isSame ? last : new type((form === 0 ? stored : unpacked).buffer, address, length));
      if (form === 0 || wanted?.has(index) === false) continue;
      if (type === Float64Array) kernel().unpackDoubles(from, length, form, end);
      else kernel().unpackIntegers(from, length, form, end);
    }
    this.arrays = arrays;
    return arrays;
  }

  release(): void {
    this.space.release();
  }
}
