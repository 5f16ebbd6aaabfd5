// The list of columns that read-numbers.ts and read-labels.ts go through in one call.

/** The bounds of this many bytes, with their text, stay in the nearest cache while each column is read. */
const TILE_BYTES: usize = 8192;

/** src/data/formats/csv/column-readers.ts writes it. */
@unmanaged
export class Column {
  /** The bytes from a row's first bound to this column's. */
  offset: usize;
  /** The address of its cells in the block being filled. */
  cells: usize;
  /** The address of what is known of its spellings. */
  reader: usize;
  /** 1 once it is left to the caller, for a cell that the kernel cannot interpret. */
  isLeft: u32;
}

/** The rows to read from every column before going on: a multiple of four. */
export function tileRows(stride: usize): i32 {
  return i32(max<usize>(TILE_BYTES / stride, 32)) & ~3;
}
