// LZ4's block format: sequences of a literal and a match, of which the last has no match.
import { copyLiteral, copyMatch } from './inline/copies';

/**
 * Gives the bytes written, or −1 if the input is damaged or needs more than `room`. Matches may reach `history` bytes
 * before `target`.
 */
export function decompress(from: usize, length: usize, target: usize, room: usize, history: usize): i32 {
  const end = from + length;
  const limit = target + room;
  const first = target - history;
  let to = target;
  while (from < end) {
    const token = usize(load<u8>(from++));
    let size = token >> 4;
    for (let more = size === 15; more && from < end && size <= room; ) {
      size += load<u8>(from);
      more = load<u8>(from++) === 255;
    }
    if (size > end - from || size > limit - to) return -1;
    inline.always(copyLiteral(to, from, size));
    from += size;
    to += size;
    if (from === end) break;

    const offset = usize(load<u16>(from));
    from += 2;
    size = (token & 15) + 4;
    for (let more = size === 19; more && from < end && size <= room; ) {
      size += load<u8>(from);
      more = load<u8>(from++) === 255;
    }
    if (from > end || offset - 1 >= to - first || size > limit - to) return -1;
    inline.always(copyMatch(to, offset, size));
    to += size;
  }
  return i32(to - target);
}
