// One flat column of one row group.
import type { AsyncBuffer, ColumnMetaData, DecodedArray, SchemaTree } from 'hyparquet';
import { DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { dictionaryOf, nextPage, valuesOf } from './page.ts';

export interface ColumnChunk {
  /** The schema's root, and the column's field. */
  schemaPath: [SchemaTree, SchemaTree];
  metadata: ColumnMetaData;
  rows: number;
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
  const decoder = { type, codec, pathInSchema, schemaPath, element, parsers: DEFAULT_PARSERS };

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
