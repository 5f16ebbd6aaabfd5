/** The address after what `readVarint` last read. */
export let varintEnd: usize = 0;

/** Seven bits to a byte, lowest first. It reads ten bytes at most. */
export function readVarint(from: usize): u64 {
  let value: u64 = 0;
  for (let shift: u64 = 0; shift < 70; shift += 7) {
    const byte = load<u8>(from++);
    value |= u64(byte & 0x7f) << shift;
    if (byte < 0x80) break;
  }
  varintEnd = from;
  return value;
}
