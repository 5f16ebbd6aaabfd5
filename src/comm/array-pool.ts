// Spare buffers, so that a loop that exchanges arrays of the same sizes stops allocating after its first round.
import type { ArrayType, TypedArray } from '../typed-array.ts';

const MIN_BYTES = 1024;
const MAX_BYTES = 64 * 2 ** 20;

const spares = new Map<number, ArrayBufferLike[]>();
let spareBytes = 0;

/** An array with a buffer of its own, whose contents are left over from earlier use. */
export function obtainArray<T extends TypedArray>(type: ArrayType<T>, length: number): T {
  const bytes = length * type.BYTES_PER_ELEMENT;
  // Buffer's allocator skips the zeroing, but stops at 4 GiB.
  if (bytes < MIN_BYTES || bytes >= 2 ** 32) return new type(length);
  const spare = spares.get(bytes)?.pop();
  if (spare) spareBytes -= bytes;
  return new type(spare ?? Buffer.allocUnsafeSlow(bytes).buffer, 0, length);
}

/** Takes back an array from `obtainArray` that nothing refers to any more. */
export function recycleArray(array: TypedArray): void {
  const bytes = array.byteLength;
  if (bytes < MIN_BYTES || bytes > MAX_BYTES) return;
  if (spareBytes + bytes > MAX_BYTES) {
    spares.clear();
    spareBytes = 0;
  }
  spareBytes += bytes;
  const list = spares.get(bytes);
  if (list) list.push(array.buffer);
  else spares.set(bytes, [array.buffer]);
}
