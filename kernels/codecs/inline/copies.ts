// The two copies of the LZ77 family. Both may read and write up to 32 bytes past their ends.

export function copyLiteral(to: usize, from: usize, length: usize): void {
  v128.store(to, v128.load(from));
  if (length <= 16) return;
  if (length > 256) memory.copy(to, from, length);
  else for (let done: usize = 16; done < length; done += 16) v128.store(to + done, v128.load(from + done));
}

/** Repeats the output from `offset` bytes back, which may be fewer than `length`. */
export function copyMatch(to: usize, offset: usize, length: usize): void {
  const end = to + length;
  if (offset >= 16) {
    v128.store(to, v128.load(to - offset));
    for (to += 16; to < end; to += 16) v128.store(to, v128.load(to - offset));
    return;
  }
  // Each copy doubles the stretch that repeats, until whole words can be taken from it.
  for (; offset < 8; offset <<= 1) {
    store<u64>(to, load<u64>(to - offset));
    to += offset;
    if (to >= end) return;
  }
  do {
    store<u64>(to, load<u64>(to - offset));
    to += 8;
  } while (to < end);
}
