// Snappy's block format: a length, and then literals and matches, each told by a tag byte.
import { copyLiteral, copyMatch } from './inline/copies';

/** Gives the bytes written, or −1 if the input is damaged or needs more than `room`. */
export function decompress(from: usize, length: usize, target: usize, room: usize): i32 {
  const end = from + length;
  const limit = target + room;
  let to = target;
  while (from < end && load<u8>(from++) >= 0x80);
  while (from < end) {
    const tag = usize(load<u8>(from));
    const next = load<u32>(from, 1);
    const kind = tag & 3;
    let size = (tag >> 2) + 1;
    if (kind === 0) {
      from++;
      if (size > 60) {
        from += size - 60;
        size = usize(next & (u32(-1) >> ((64 - u32(size)) << 3))) + 1;
      }
      if (from > end || size > end - from || size > limit - to) return -1;
      inline.always(copyLiteral(to, from, size));
      from += size;
    } else {
      const isShort = kind === 1;
      const offset = select<usize>(
        ((tag >> 5) << 8) | (next & 0xff),
        select<u32>(next & 0xffff, next, kind === 2),
        isShort,
      );
      size = select<usize>(4 + ((tag >> 2) & 7), size, isShort);
      from += select<usize>(5, kind + 1, kind === 3);
      if (offset - 1 >= to - target || size > limit - to) return -1;
      inline.always(copyMatch(to, offset, size));
    }
    to += size;
  }
  return from === end ? i32(to - target) : -1;
}
