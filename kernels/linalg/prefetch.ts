// WebAssembly has no instruction to prefetch. A loop of nothing but loads has many more of them under way at once than
// one that computes, so it brings an array into cache several times as fast.

/** Reads a word of each cache line. The result is of no use, but keeps the reads from being optimised away. */
export function prefetch(start: usize, bytes: usize): u32 {
  let bits: u32 = 0;
  for (const end = start + (bytes & ~255); start < end; start += 256) {
    bits |= load<u32>(start) | load<u32>(start, 64) | load<u32>(start, 128) | load<u32>(start, 192);
  }
  return bits;
}
