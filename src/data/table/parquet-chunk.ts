// One flat column of one row group. hyparquet trusts the sizes in a page's header, and may loop for ever or ask
// for any amount of memory if they are damaged, so its decoder is given only pages that have been checked here.
import zlib from 'node:zlib';
import type { AsyncBuffer, ColumnMetaData, SchemaTree } from 'hyparquet';
import { parquetHeader, readColumn } from 'hyparquet/src/column.js';
import { DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { compressors } from 'hyparquet-compressors';

const MOST_PAGE_BYTES = 2 ** 30;
/** Node has it from version 20.15. */
const { crc32 } = zlib as { crc32?: (bytes: Uint8Array) => number };

export interface ColumnChunk {
  /** The schema's root, and the column's field. */
  schemaPath: [SchemaTree, SchemaTree];
  metadata: ColumnMetaData;
  rows: number;
}

function isCount(value: number | undefined, most: number): boolean {
  return Number.isInteger(value) && (value as number) >= 0 && (value as number) <= most;
}

function checkPages(view: DataView, rows: number): void {
  const reader = { view, offset: 0 };
  for (let rowsLeft = rows; rowsLeft > 0; ) {
    const header = parquetHeader(reader);
    const { compressed_page_size: size, uncompressed_page_size: fullSize, data_page_header_v2: second } = header;
    const isDictionary = header.type === 'DICTIONARY_PAGE';
    const data = header.type === 'DATA_PAGE_V2' ? second : header.data_page_header;
    const values = (isDictionary ? header.dictionary_page_header : data)?.num_values ?? -1;
    const fits =
      isCount(size, view.byteLength - reader.offset) &&
      isCount(fullSize, MOST_PAGE_BYTES) &&
      isCount(values, isDictionary ? 8 * fullSize : rowsLeft) &&
      (second === undefined ||
        (second.num_rows === values &&
          isCount(second.num_nulls, values) &&
          isCount(second.definition_levels_byte_length, size) &&
          isCount(second.repetition_levels_byte_length, size)));
    if (!fits) throw new Error('a page has impossible sizes');
    const page = new Uint8Array(view.buffer, reader.offset, size);
    if (header.crc !== undefined && crc32 && crc32(page) !== header.crc >>> 0)
      throw new Error('a page fails its checksum');
    reader.offset += size;
    if (!isDictionary) rowsLeft -= values;
  }
}

/** The values from row `first` of the group up to `end`. */
export async function decodeChunk(
  file: AsyncBuffer,
  { schemaPath, metadata, rows }: ColumnChunk,
  first: number,
  end: number,
): Promise<unknown[]> {
  const start = Number(metadata.dictionary_page_offset || metadata.data_page_offset);
  const view = new DataView(await file.slice(start, start + Number(metadata.total_compressed_size)));
  checkPages(view, rows);

  const { type, codec, path_in_schema: pathInSchema } = metadata;
  const decoder = {
    type,
    codec,
    pathInSchema,
    schemaPath,
    element: schemaPath[1].element,
    compressors,
    parsers: DEFAULT_PARSERS,
  };
  const selection = { groupStart: 0, groupRows: rows, selectStart: first, selectEnd: end };
  const { data: pages, skipped } = readColumn({ view, offset: 0 }, selection, decoder);
  const values = new Array<unknown>(end - first);
  let pageStart = skipped;
  for (const page of pages) {
    const pageEnd = Math.min(pageStart + page.length, end);
    for (let row = Math.max(pageStart, first); row < pageEnd; row++) values[row - first] = page[row - pageStart];
    pageStart += page.length;
  }
  // A missing value is null, so undefined is one that the file should have had.
  if (values.includes(undefined)) throw new Error('a column lacks values');
  return values;
}
