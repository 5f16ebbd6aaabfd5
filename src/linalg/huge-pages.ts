// Asks Linux to back the kernels' memory with huge pages, as NumPy does for its arrays. Touching fresh memory
// 4 KiB at a time can cost more than parsing the data that fills it, above all in a virtual machine.
import { createRequire } from 'node:module';

const MADV_HUGEPAGE = 14;

interface Koffi {
  load(path: string): { func(declaration: string): (...args: unknown[]) => number };
}

/** Covers the first `bytes` of the memory's address range, also the part that it has not yet grown into. */
export function adviseHugePages(memory: WebAssembly.Memory, bytes: number): void {
  if (process.platform !== 'linux') return;
  try {
    const koffi: Koffi = createRequire(import.meta.url)('koffi');
    const madvise = koffi.load('libc.so.6').func('int madvise(void *, size_t, int)');
    madvise(new Uint8Array(memory.buffer, 0, 1), bytes, MADV_HUGEPAGE);
  } catch {
    // koffi is optional, and this is only a hint.
  }
}
