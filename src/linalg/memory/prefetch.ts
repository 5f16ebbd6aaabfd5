import type { TypedArray } from '../../typed-array.ts';
import { lazyKernel } from './kernel.ts';

const kernel = lazyKernel<{ prefetch(start: number, bytes: number): number }>('linalg/prefetch');

/** About what a core's own cache holds beside the tables that a loop looks up. */
const MAX_BYTES = 768 * 1024;

/** Brings heap arrays into cache, if they fit, ahead of a loop that does much with each element. */
export function prefetch(arrays: readonly TypedArray[]): void {
  if (arrays.reduce((sum, { byteLength }) => sum + byteLength, 0) > MAX_BYTES) return;
  for (const { byteOffset, byteLength } of arrays) kernel().prefetch(byteOffset, byteLength);
}
