// Reads one flat column of a Parquet file, page by page.
import { DamageError } from '../../codecs/damage.ts';
import { ReusedSpace } from '../../store/reused-space.ts';
import { Dictionary } from '../columnar/dictionary.ts';
import { cellKernel, runKernel } from '../columnar/kernels.ts';
import type { ColumnCursor } from '../columnar/read-columns.ts';
import type { StoredFile } from '../columnar/stored-file.ts';
import { type Cells, STEP_ROWS, type ValueReader } from '../columnar/value-reader.ts';
import { slotBytesOf } from '../columnar/value-type.ts';
import { chunkOf, type Footer } from './chunks.ts';
import { PLAIN, PLAIN_DICTIONARY, RLE, RLE_DICTIONARY, ValueDecoder } from './encodings.ts';
import { DATA_PAGE, DATA_PAGE_V2, DICTIONARY_PAGE, type PageHeader } from './page-header.ts';
import { PageReader } from './page-reader.ts';
import { RUNS_WORDS, readRuns, startCountedRuns, startRuns } from './runs.ts';
import type { ParquetField } from './schema.ts';

export interface ParquetFile {
  file: StoredFile;
  footer: Footer;
  groupRows: readonly number[];
}

export class ParquetCursor implements ColumnCursor {
  private readonly pages: PageReader;
  private readonly pageSpace = new ReusedSpace();
  private readonly entrySpace = new ReusedSpace();
  private readonly runSpace = new ReusedSpace();
  private readonly valueDecoder: ValueDecoder;
  private readonly entryDecoder: ValueDecoder;
  private readonly dictionary: Dictionary;
  private readonly spaces: ReusedSpace[];
  bytes = 0;

  /** The rows of the group that are in pages still to come, and those that remain of this page. */
  private groupLeft = 0;
  private pageLeft = 0;
  private levels!: Uint32Array;
  /** The page has either runs, of dictionary indices or of booleans, or the values from `next` up to `end`. */
  private holds: 'indices' | 'booleans' | 'values' = 'values';
  private runs!: Uint32Array;
  private next = 0;
  private end = 0;

  constructor(
    private readonly source: ParquetFile,
    private readonly field: ParquetField,
    private readonly reader: ValueReader,
  ) {
    this.pages = new PageReader(source.file, reader.scratch.decompressor);
    this.valueDecoder = new ValueDecoder(reader.type);
    this.entryDecoder = new ValueDecoder(reader.type);
    this.dictionary = new Dictionary(reader);
    const { pageSpace, entrySpace, runSpace, valueDecoder, entryDecoder, dictionary, pages } = this;
    this.spaces = [
      pageSpace,
      entrySpace,
      runSpace,
      pages.window.space,
      ...valueDecoder.spaces,
      ...entryDecoder.spaces,
      ...dictionary.spaces,
    ];
  }

  async seek(group: number, row: number): Promise<void> {
    const both = this.runSpace.take(Uint32Array, 2 * RUNS_WORDS);
    [this.levels, this.runs] = [both, both.subarray(RUNS_WORDS)];
    this.pages.open(chunkOf(this.source.footer, group, this.field.leaf));
    this.groupLeft = this.source.groupRows[group];
    this.dictionary.size = 0;
    for (let left = await this.nextPage(row); left > 0; left -= STEP_ROWS) this.take(Math.min(left, STEP_ROWS));
  }

  read(target: Cells, line: number): Promise<void> | undefined {
    for (let done = 0; done < target.length; ) {
      if (this.pageLeft === 0) return this.nextPage(0).then(() => this.read(target.subarray(done), line + done));
      const rows = Math.min(target.length - done, this.pageLeft, STEP_ROWS);
      const cells = rows === target.length ? target : target.subarray(done, done + rows);
      this.reader.complete(cells, this.take(rows, cells), line + done);
      done += rows;
    }
    return undefined;
  }

  release(): void {
    this.pages.window.release();
    for (const space of this.spaces) space.release();
  }

  /** Passes rows of the page, writes the cells of those that are not null to the start of `target`, and counts those. */
  private take(rows: number, target?: Cells): number {
    const { reader } = this;
    const { flags, indices } = reader.scratch;
    this.pageLeft -= rows;
    let present = rows;
    if (this.field.isOptional && !runKernel().skipOnes(this.levels.byteOffset, rows)) {
      readRuns(this.levels, rows, flags, 2);
      present = cellKernel().countFlags(flags.byteOffset, rows);
    }
    if (present === 0) return 0;
    if (this.holds === 'indices') {
      readRuns(this.runs, present, indices, this.dictionary.size);
      if (target) this.dictionary.lookUp(present, target);
    } else if (this.holds === 'booleans') {
      readRuns(this.runs, present, indices, 2);
      if (target) reader.convert(indices.byteOffset, present, target);
    } else {
      const values = this.next;
      this.next += present * slotBytesOf(reader.type);
      if (this.next > this.end) throw new DamageError('a page lacks values');
      if (target) reader.convert(values, present, target);
    }
    return present;
  }

  /** Goes to the page that holds the row `skip` rows on, and gives that row's place in it. */
  private async nextPage(skip: number): Promise<number> {
    for (;;) {
      const header = await this.pages.next();
      if (header.kind === DICTIONARY_PAGE) await this.loadDictionary(header);
      if (header.kind !== DATA_PAGE && header.kind !== DATA_PAGE_V2) continue;
      this.groupLeft -= header.count;
      if (this.groupLeft < 0) throw new DamageError('a page has more rows than its group');
      if (skip < header.count) {
        await this.loadPage(header);
        return skip;
      }
      skip -= header.count;
    }
  }

  private async loadDictionary(header: PageHeader): Promise<void> {
    const { isDirect, type } = this.reader;
    const { values } = await this.pages.content(header, isDirect ? this.pageSpace : this.entrySpace, !isDirect);
    const entries = this.entryDecoder.decode(PLAIN, values, header.count);
    if (entries.length < header.count * slotBytesOf(type)) throw new DamageError('a dictionary lacks entries');
    this.dictionary.load(entries, header.count);
  }

  private async loadPage(header: PageHeader): Promise<void> {
    const { encoding, count } = header;
    let { levels, values } = await this.pages.content(header, this.pageSpace);
    if (header.kind === DATA_PAGE_V2) startRuns(this.levels, levels, 1, count);
    else if (this.field.isOptional) {
      if (header.levelEncoding !== RLE) throw new DamageError('a page has levels in an obsolete encoding');
      values = startCountedRuns(this.levels, values, count);
    }
    this.pageLeft = count;
    if (encoding === RLE_DICTIONARY || encoding === PLAIN_DICTIONARY) {
      this.holds = 'indices';
      startRuns(this.runs, values.subarray(1), values[0] ?? 0, count);
    } else if (encoding === RLE && this.reader.type.kind === 'boolean' && values.length > 0) {
      this.holds = 'booleans';
      startCountedRuns(this.runs, values, count);
    } else {
      this.holds = 'values';
      const { byteOffset, length } = this.valueDecoder.decode(encoding, values, count);
      [this.next, this.end] = [byteOffset, byteOffset + length];
    }
    this.bytes = this.spaces.reduce((sum, { bytes }) => sum + bytes, 0);
  }
}
