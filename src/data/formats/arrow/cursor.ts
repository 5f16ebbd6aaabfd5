// Reads one column of an Arrow file, batch by batch.
import { copyBytes } from '../../../typed-array.ts';
import { DamageError } from '../../codecs/damage.ts';
import { ReusedSpace } from '../../store/reused-space.ts';
import { Dictionary } from '../columnar/dictionary.ts';
import { cellKernel } from '../columnar/kernels.ts';
import type { ColumnCursor } from '../columnar/read-columns.ts';
import type { StoredFile } from '../columnar/stored-file.ts';
import { type Cells, STEP_ROWS, type ValueReader } from '../columnar/value-reader.ts';
import { slotBytesOf } from '../columnar/value-type.ts';
import { ArrowArray } from './array.ts';
import { type Batch, batchAt, type Contents } from './messages.ts';
import type { ArrowField } from './schema.ts';

const MAX_DICTIONARY_BYTES = 2 ** 29;

export interface ArrowFile {
  file: StoredFile;
  contents: Contents;
  batch(index: number): Promise<Batch>;
}

export class ArrowCursor implements ColumnCursor {
  private readonly array: ArrowArray;
  private readonly dictionary: Dictionary;
  private readonly entrySpace = new ReusedSpace();
  /** What the dictionary was made from, and where the last of those parts is in the file. */
  private readonly parts: ArrowArray[] = [];
  private lastPart: number | undefined;
  private row = 0;

  constructor(
    private readonly source: ArrowFile,
    private readonly field: ArrowField,
    private readonly reader: ValueReader,
  ) {
    const { dictionary, offsetBytes } = field;
    const type = dictionary ? ({ kind: 'integer', width: dictionary.indexBytes } as const) : reader.type;
    this.array = new ArrowArray(source.file, reader.scratch, type, offsetBytes);
    this.dictionary = new Dictionary(reader);
  }

  get bytes(): number {
    return [this.array, this.entrySpace, ...this.parts].reduce((sum, { bytes }) => sum + bytes, 0);
  }

  async seek(batch: number, row: number): Promise<void> {
    this.array.open(await this.source.batch(batch), this.field.place);
    this.row = row;
    if (this.field.dictionary) await this.loadDictionary(batch, this.field.dictionary.id);
  }

  async read(target: Cells, line: number): Promise<void> {
    const { array, reader } = this;
    const { flags } = reader.scratch;
    for (let done = 0; done < target.length; done += STEP_ROWS) {
      const cells = target.subarray(done, done + STEP_ROWS);
      const rows = cells.length;
      const present = await array.readFlags(this.row, flags, rows);
      if (present > 0)
        this.convert(await array.slots(this.row, rows, present < rows ? flags : undefined), present, cells);
      reader.complete(cells, present, line + done);
      this.row += rows;
    }
  }

  release(): void {
    for (const held of [this.dictionary, this.entrySpace, ...this.parts.splice(0), this.array]) held.release();
  }

  private convert(slots: Uint8Array, present: number, cells: Cells): void {
    const { flags, indices, compacted } = this.reader.scratch;
    const width = slots.length / cells.length;
    const values = (present < cells.length ? compacted.take(Uint8Array, slots.length) : slots).byteOffset;
    if (present < cells.length) cellKernel().compact(flags.byteOffset, cells.length, slots.byteOffset, width, values);
    if (!this.field.dictionary) this.reader.convert(values, present, cells);
    else if (cellKernel().widenIndices(values, present, width, this.dictionary.size, indices.byteOffset))
      this.dictionary.lookUp(present, cells);
    else throw new DamageError('an index is outside its dictionary');
  }

  private async loadDictionary(batch: number, id: number): Promise<void> {
    const { file, contents } = this.source;
    const { type, scratch } = this.reader;
    const known = contents.dictionaries.filter((each) => each.id === id && each.firstBatch <= batch);
    if (known.at(-1)?.position === this.lastPart) return;
    this.lastPart = known.at(-1)?.position;
    const batches: Batch[] = [];
    const first = Math.max(
      0,
      known.findLastIndex(({ isDelta }) => !isDelta),
    );
    for (const { position } of known.slice(first)) batches.push(await batchAt(file, position));
    const size = batches.reduce((sum, { rows }) => sum + (rows < 0 ? Number.NaN : rows), 0);
    const width = slotBytesOf(type);
    if (!(size * width <= MAX_DICTIONARY_BYTES && size <= 1000 * file.size))
      throw new DamageError('a dictionary has an impossible length');

    for (const part of this.parts.splice(0)) part.release();
    const entries = this.entrySpace.take(Uint8Array, size * width);
    const flags = scratch.compacted.take(Int32Array, size);
    let filled = 0;
    for (const each of batches.filter(({ rows }) => rows > 0)) {
      const part = new ArrowArray(file, scratch, type, this.field.offsetBytes);
      this.parts.push(part);
      part.open(each, { node: 0, buffer: 0, views: 0 });
      const own = flags.subarray(filled, filled + each.rows).fill(1);
      if ((await part.readFlags(0, own, each.rows)) > 0) {
        copyBytes(entries.subarray(filled * width, (filled + each.rows) * width), await part.slots(0, each.rows, own));
      }
      filled += each.rows;
    }
    this.dictionary.load(entries, size);
    for (let entry = flags.indexOf(0); entry >= 0; entry = flags.indexOf(0, entry + 1)) this.dictionary.setNull(entry);
  }
}
