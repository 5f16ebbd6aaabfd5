/** Times a byte, it gives eight of that byte. */
export const EACH_BYTE: u64 = 0x0101010101010101;

const SCRATCH = memory.data(8, 8);

/**
 * A vector with `bits` in both lanes, which stays in a register. V8 moves the making of any other to its place of
 * use, and so repeats it in every turn of a loop that can be left early; a load stays where it is written.
 */
export function lanesOf(bits: u64): v128 {
  store<u64>(SCRATCH, bits);
  return v128.load64_splat(SCRATCH);
}
