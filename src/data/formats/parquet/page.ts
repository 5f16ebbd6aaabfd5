// One page of a flat column. hyparquet trusts the sizes in a page's header and the lengths of the runs in its data,
// and may loop for ever or ask for any amount of memory if they are wrong, so it is given only what is checked here.
import zlib from 'node:zlib';
import type { Compressors, DecodedArray, Encoding, PageHeader } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { convert, convertWithDictionary } from 'hyparquet/src/convert.js';
import { decompressPage, readDataPage } from 'hyparquet/src/datapage.js';
import { deltaBinaryUnpack } from 'hyparquet/src/delta.js';
import { readRleBitPackedHybrid } from 'hyparquet/src/encoding.js';
import { readPlain } from 'hyparquet/src/plain.js';
import { getMaxDefinitionLevel } from 'hyparquet/src/schema.js';
import { readVarInt } from 'hyparquet/src/thrift.js';
import { compressors } from 'hyparquet-compressors';

const MAX_PAGE_BYTES = 2 ** 30;
/** Writers may round a page's last run up to a whole batch of values. */
const MAX_PADDING = 4096;
/** Node has it from version 20.15. */
const { crc32 } = zlib as { crc32?: (bytes: Uint8Array) => number };

/** Node's own are quicker than the library's JavaScript, and can be held to the size that the header states. */
const DECOMPRESSORS: Compressors = {
  ...compressors,
  GZIP: (bytes, maxOutputLength) => zlib.gunzipSync(bytes, { maxOutputLength }),
  BROTLI: (bytes, maxOutputLength) => zlib.brotliDecompressSync(bytes, { maxOutputLength }),
};

export type Decoder = Parameters<typeof readDataPage>[2];

export interface Cursor {
  view: DataView;
  offset: number;
}

export interface Page {
  header: PageHeader;
  bytes: Uint8Array;
  /** Its rows, or the entries of its dictionary. */
  count: number;
}

function cursorAt({ buffer, byteOffset, byteLength }: Uint8Array, offset = 0): Cursor {
  return { view: new DataView(buffer, byteOffset, byteLength), offset };
}

function isCount(value: number | undefined, most: number): boolean {
  return Number.isInteger(value) && (value as number) >= 0 && (value as number) <= most;
}

export function nextPage(reader: Cursor, rowsLeft: number): Page {
  const header = parquetHeader(reader);
  const { compressed_page_size: size, uncompressed_page_size: fullSize, data_page_header_v2: second } = header;
  const isDictionary = header.type === 'DICTIONARY_PAGE';
  const data = header.type === 'DATA_PAGE_V2' ? second : header.data_page_header;
  const count = (isDictionary ? header.dictionary_page_header : data)?.num_values ?? -1;
  const fits =
    isCount(size, reader.view.byteLength - reader.offset) &&
    isCount(fullSize, MAX_PAGE_BYTES) &&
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

function inflated(bytes: Uint8Array, fullSize: number, { codec }: Decoder): Uint8Array {
  // The dictionary of a column of nulls is empty, and the library fails on the LZ4 form of nothing.
  return fullSize === 0 ? bytes.subarray(0, 0) : decompressPage(bytes, fullSize, codec, DECOMPRESSORS);
}

export function dictionaryOf({ header, bytes, count }: Page, decoder: Decoder): DecodedArray {
  const cursor = cursorAt(inflated(bytes, header.uncompressed_page_size, decoder));
  return convert(readPlain(cursor, decoder.type, count, decoder.element.type_length), decoder);
}

/** Goes through runs of `count` repeated or bit-packed values of `width` bits, and decodes none. */
function checkRuns(cursor: Cursor, width: number, count: number): void {
  for (let seen = 0; seen < count; ) {
    const header = readVarInt(cursor);
    const isPacked = (header & 1) === 1;
    const length = (header >>> 1) * (isPacked ? 8 : 1);
    if (width > 32 || length > count + MAX_PADDING) throw new Error('a page has a run that is longer than the page');
    seen += length;
    cursor.offset += isPacked ? Math.max(1, (length / 8) * width) : Math.ceil(width / 8);
  }
}

function checkDeltas(cursor: Cursor): void {
  const [blockValues, parts] = [readVarInt(cursor), readVarInt(cursor)];
  if (blockValues <= 0 || parts <= 0 || blockValues % (8 * parts) !== 0)
    throw new Error('a page has impossible blocks');
}

function checkValues(bytes: Uint8Array, encoding: Encoding, count: number, { type }: Decoder): void {
  if (encoding === 'RLE' || encoding.endsWith('_DICTIONARY')) {
    if (type === 'BOOLEAN') checkRuns(cursorAt(bytes, 4), 1, count);
    else if (bytes[0] > 0) checkRuns(cursorAt(bytes, 1), bytes[0], count);
  }
  if (encoding.startsWith('DELTA_')) checkDeltas(cursorAt(bytes));
  if (encoding === 'DELTA_BYTE_ARRAY') {
    // The lengths of the prefixes come first, and those of the suffixes after them.
    const cursor = cursorAt(bytes);
    deltaBinaryUnpack(cursor, count, new Int32Array(count));
    checkDeltas(cursor);
  }
}

/** The inflated parts of a data page of either version. `levels` say which rows are null, if any may be. */
function partsOf(
  { header, bytes }: Page,
  decoder: Decoder,
): { levels?: Uint8Array; values: Uint8Array; encoding: Encoding } {
  const { type, uncompressed_page_size: fullSize, data_page_header: first, data_page_header_v2: second } = header;
  const isOptional = getMaxDefinitionLevel(decoder.schemaPath) > 0;
  if (type === 'DATA_PAGE' && first) {
    const whole = inflated(bytes, fullSize, decoder);
    const start = isOptional ? 4 + cursorAt(whole).view.getUint32(0, true) : 0;
    return {
      levels: isOptional ? whole.subarray(4, start) : undefined,
      values: whole.subarray(start),
      encoding: first.encoding,
    };
  }
  if (type !== 'DATA_PAGE_V2' || !second) throw new Error('a page is of an unknown type');
  const start = second.repetition_levels_byte_length + second.definition_levels_byte_length;
  return {
    levels: isOptional ? bytes.subarray(second.repetition_levels_byte_length, start) : undefined,
    values:
      second.is_compressed === false
        ? bytes.subarray(start)
        : inflated(bytes.subarray(start), fullSize - start, decoder),
    encoding: second.encoding,
  };
}

/** A page's values, which leave out its nulls, and if it may have any, a 0 for each row that is one. */
export function valuesOf(
  page: Page,
  decoder: Decoder,
  dictionary?: DecodedArray,
): { present: DecodedArray; defined?: Uint8Array } {
  const { levels, values, encoding } = partsOf(page, decoder);
  let defined: Uint8Array | undefined;
  let count = page.count;
  if (levels) {
    checkRuns(cursorAt(levels), 1, count);
    defined = new Uint8Array(count);
    readRleBitPackedHybrid(cursorAt(levels), 1, defined, levels.length);
    for (let row = defined.indexOf(0); row >= 0; row = defined.indexOf(0, row + 1)) count--;
  }
  if (count === 0) return { present: [], defined };

  checkValues(values, encoding, count, decoder);
  // What is left is a page of the first version with no levels, as a column at the schema's root would have.
  const header = {
    num_values: count,
    encoding,
    definition_level_encoding: 'RLE',
    repetition_level_encoding: 'RLE',
  } as const;
  const { dataPage } = readDataPage(values, header, { ...decoder, schemaPath: decoder.schemaPath.slice(0, 1) });
  return { present: convertWithDictionary(dataPage, dictionary, encoding, decoder), defined };
}
