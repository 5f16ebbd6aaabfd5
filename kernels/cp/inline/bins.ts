// Row i of a tensor's mode belongs to bin i mod 4096. A mode's table has two words for each bin: its slice, and the
// place in that slice of its first row.

export const BIN_BITS: u32 = 12;
export const BIN_MASK: u32 = (1 << BIN_BITS) - 1;

export function placeOf(table: usize, row: u32): u32 {
  return load<u32>(table + (row & BIN_MASK) * 8, 4) + (row >> BIN_BITS);
}
