// One flat column of one row group. hyparquet trusts the sizes in a page's header, and may loop for ever or ask
// for any amount of memory if they are damaged, so its decoder is given only pages that have been checked here.
import zlib from 'node:zlib';
import type { AsyncBuffer, ColumnMetaData, DecodedArray, PageHeader, SchemaTree } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { convert, convertWithDictionary, DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { decompressPage, readDataPage, readDataPageV2 } from 'hyparquet/src/datapage.js';
import { readPlain } from 'hyparquet/src/plain.js';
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

type Decoder = Parameters<typeof readDataPageV2>[2];

interface Page {
  header: PageHeader;
  bytes: Uint8Array;
  /** Its rows, or the entries of its dictionary. */
  count: number;
}

function nextPage(reader: { view: DataView; offset: number }, rowsLeft: number): Page {
  const header = parquetHeader(reader);
  const { compressed_page_size: size, uncompressed_page_size: fullSize, data_page_header_v2: second } = header;
  const isDictionary = header.type === 'DICTIONARY_PAGE';
  const data = header.type === 'DATA_PAGE_V2' ? second : header.data_page_header;
  const count = (isDictionary ? header.dictionary_page_header : data)?.num_values ?? -1;
  const fits =
    isCount(size, reader.view.byteLength - reader.offset) &&
    isCount(fullSize, MOST_PAGE_BYTES) &&
    isCount(count, isDictionary ? 8 * fullSize : rowsLeft) &&
    (second === undefined ||
      (isCount(second.num_nulls, second.num_values) &&
        isCount(second.definition_levels_byte_length, size) &&
        isCount(second.repetition_levels_byte_length, size)));
  if (!fits) throw new Error('a page has impossible sizes');
  const bytes = new Uint8Array(reader.view.buffer, reader.offset, size);
  if (header.crc !== undefined && crc32 && crc32(bytes) !== header.crc >>> 0)
    throw new Error('a page fails its checksum');
  reader.offset += size;
  return { header, bytes, count };
}

function inflated({ header, bytes }: Page, { codec }: Decoder): Uint8Array {
  return decompressPage(bytes, header.uncompressed_page_size, codec, compressors);
}

function dictionaryOf(page: Page, decoder: Decoder): DecodedArray {
  const { buffer, byteOffset, byteLength } = inflated(page, decoder);
  const reader = { view: new DataView(buffer, byteOffset, byteLength), offset: 0 };
  return convert(readPlain(reader, decoder.type, page.count, decoder.element.type_length), decoder);
}

/** A page's values, which leave out its nulls, and if it may have any, a 0 for each row that is one. */
function valuesOf(
  page: Page,
  decoder: Decoder,
  dictionary?: DecodedArray,
): { present: DecodedArray; defined?: number[] } {
  const { type, data_page_header, data_page_header_v2 } = page.header;
  const details = type === 'DATA_PAGE' ? data_page_header : data_page_header_v2;
  if (details === undefined) throw new Error('a page is of an unknown type');
  const { dataPage, definitionLevels } =
    data_page_header === details
      ? readDataPage(inflated(page, decoder), data_page_header, decoder)
      : readDataPageV2(page.bytes, page.header, decoder);
  const present = convertWithDictionary(dataPage, dictionary, details.encoding, decoder);
  return { present, defined: definitionLevels?.length ? definitionLevels : undefined };
}

/** The values from row `first` of the group up to `end`. */
export async function decodeChunk(
  file: AsyncBuffer,
  { schemaPath, metadata, rows }: ColumnChunk,
  first: number,
  end: number,
): Promise<unknown[]> {
  const start = Number(metadata.dictionary_page_offset || metadata.data_page_offset);
  const reader = {
    view: new DataView(await file.slice(start, start + Number(metadata.total_compressed_size))),
    offset: 0,
  };
  const { type, codec, path_in_schema: pathInSchema } = metadata;
  const { element } = schemaPath[1];
  const decoder = { type, codec, pathInSchema, schemaPath, element, compressors, parsers: DEFAULT_PARSERS };

  const values = new Array<unknown>(end - first);
  let dictionary: DecodedArray | undefined;
  for (let pageStart = 0; pageStart < end; ) {
    const page = nextPage(reader, rows - pageStart);
    if (page.header.type === 'DICTIONARY_PAGE') {
      dictionary = dictionaryOf(page, decoder);
      continue;
    }
    if (page.count > 0 && pageStart + page.count > first) {
      const { present, defined } = valuesOf(page, decoder, dictionary);
      for (let row = pageStart, taken = 0; row < Math.min(pageStart + page.count, end); row++) {
        const value = defined?.[row - pageStart] === 0 ? null : present[taken++];
        if (value === undefined) throw new Error('a page lacks values');
        if (row >= first) values[row - first] = value;
      }
    }
    pageStart += page.count;
  }
  return values;
}
