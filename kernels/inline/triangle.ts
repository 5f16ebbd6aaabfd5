/** The address of row `slot` of a lower triangle of doubles that is packed row by row. */
export function triangleRow(triangle: usize, slot: usize): usize {
  return triangle + slot * (slot + 1) * 4;
}
