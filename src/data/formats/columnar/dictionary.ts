// A column's dictionary as cells, so that a row costs one look-up. An entry that is not a plain number is interpreted
// only once a row uses it, so that a category which no row has is no level.
import { ReusedSpace } from '../../store/reused-space.ts';
import { cellKernel } from './kernels.ts';
import type { Cells, ValueReader } from './value-reader.ts';
import { slotBytesOf } from './value-type.ts';

export class Dictionary {
  size = 0;
  readonly spaces = [new ReusedSpace(), new ReusedSpace()];
  private cells!: Cells;
  private entries!: Uint8Array;
  private seen!: Uint8Array;
  private unseen = 0;

  constructor(private readonly reader: ValueReader) {}

  /** `entries` are on the heap, and unless the reader is direct they must stay there. */
  load(entries: Uint8Array, size: number): void {
    const { reader, spaces } = this;
    this.size = size;
    this.entries = entries;
    this.cells = reader.holdsNumbers ? spaces[0].take(Float64Array, size) : spaces[0].take(Int32Array, size);
    this.unseen = reader.isDirect ? 0 : size;
    if (reader.isDirect) reader.convert(entries.byteOffset, size, this.cells);
    else this.seen = spaces[1].take(Uint8Array, size).fill(0);
  }

  setNull(entry: number): void {
    this.cells[entry] = this.reader.holdsNumbers ? Number.NaN : 0;
    if (this.reader.isDirect) return;
    this.seen[entry] = 1;
    this.unseen--;
  }

  /** Writes the cells of the first `count` scratch indices, which are below `size`, to the start of `target`. */
  lookUp(count: number, target: Cells): void {
    const { indices } = this.reader.scratch;
    if (this.unseen > 0) this.interpretUnseen(indices.subarray(0, count), target);
    cellKernel().lookUp(indices.byteOffset, count, this.cells.byteOffset, target.BYTES_PER_ELEMENT, target.byteOffset);
  }

  release(): void {
    for (const space of this.spaces) space.release();
    this.size = 0;
  }

  private interpretUnseen(indices: Int32Array, spare: Cells): void {
    const { reader, entries } = this;
    const { unseen, compacted } = reader.scratch;
    const count = cellKernel().listUnseen(indices.byteOffset, indices.length, this.seen.byteOffset, unseen.byteOffset);
    if (count === 0) return;
    const width = slotBytesOf(reader.type);
    const values = compacted.take(Uint8Array, count * width);
    cellKernel().pickValues(unseen.byteOffset, count, entries.byteOffset, width, values.byteOffset);
    reader.convert(values.byteOffset, count, spare);
    for (let k = 0; k < count; k++) this.cells[unseen[k]] = spare[k];
    this.unseen -= count;
  }
}
