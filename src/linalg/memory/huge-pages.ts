// Asks Linux to back the kernels' memory with huge pages, as NumPy does for its arrays. Touching fresh memory
// 4 KiB at a time can cost more than parsing the data that fills it, above all in a virtual machine.
import { optionalSystemCall } from '../../system-call.ts';

const MADV_HUGEPAGE = 14;

/** Covers the first `bytes` of the memory's address range, also the part that it has not yet grown into. */
export function adviseHugePages(memory: WebAssembly.Memory, bytes: number): void {
  optionalSystemCall('int madvise(void *, size_t, int)')?.(new Uint8Array(memory.buffer, 0, 1), bytes, MADV_HUGEPAGE);
}
