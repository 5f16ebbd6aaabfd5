// A Parquet file's metadata, which hyparquet parses, and the little of it that reading the rows takes.
import { type ColumnMetaData, type FileMetaData, parquetMetadata } from 'hyparquet';
import { DamageError } from '../../codecs/damage.ts';
import type { StoredFile } from '../columnar/stored-file.ts';
import { CHUNK_WORDS, CODECS, type Footer } from './chunks.ts';
import { fieldsOf } from './schema.ts';

export async function readMetadata(file: StoredFile): Promise<FileMetaData> {
  const ending = await file.buffer(file.size - 8, 8);
  if (ending.toString('latin1', 4) !== 'PAR1') throw new DamageError('it is cut short, or encrypted');
  const length = ending.readUInt32LE() + 8;
  const metadata = parquetMetadata((await file.buffer(file.size - length, length)).buffer as ArrayBuffer, {
    geoparquet: false,
  });
  const rows = metadata.row_groups.reduce((sum, group) => sum + Number(group.num_rows), 0);
  if (rows !== Number(metadata.num_rows)) throw new DamageError('its counts of rows do not fit');
  return metadata;
}

/** A chunk as `Footer.chunks` has it. */
export function wordsOf(chunk: ColumnMetaData): number[] {
  const [dictionary, data] = [Number(chunk.dictionary_page_offset ?? 0), Number(chunk.data_page_offset)];
  const start = dictionary > 0 && (dictionary < data || data <= 0) ? dictionary : data;
  return [start, start + Number(chunk.total_compressed_size), (CODECS as readonly string[]).indexOf(chunk.codec)];
}

export function footerOf(metadata: FileMetaData, legacyTypes?: boolean): Footer {
  const fields = fieldsOf(metadata, legacyTypes);
  const groups = metadata.row_groups;
  const leaves = (fields.at(-1)?.leaf ?? 0) + 1;
  if (groups.some(({ columns }) => columns.length < leaves && fields.length > 0))
    throw new DamageError('a row group lacks a column');
  const chunks = new Float64Array(CHUNK_WORDS * leaves * groups.length);
  for (const [group, { columns }] of groups.entries()) {
    for (const { leaf, name, type } of fields) {
      const { meta_data: chunk, file_path: elsewhere, crypto_metadata: key } = columns[leaf];
      if (type === undefined || chunk?.path_in_schema[0] !== name || elsewhere || key) continue;
      chunks.set(wordsOf(chunk), CHUNK_WORDS * (group * leaves + leaf));
    }
  }
  return { fields, leaves, chunks };
}
