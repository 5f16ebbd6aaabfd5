// Parquet, decoded by hyparquet. Ranks share the rows evenly, and each decodes the row groups that hold its own.

import {
  type AsyncBuffer,
  type FileMetaData,
  parquetMetadataAsync,
  parquetSchema,
  type RowGroup,
  type SchemaTree,
} from 'hyparquet';
import { RankwiseError } from '../../../errors.ts';
import { option } from '../../../option-names.ts';
import { shown } from '../../../wording.ts';
import { fileAccess } from '../../files/file-access.ts';
import { bytesBefore } from '../../files/share.ts';
import type { Source } from '../../files/source.ts';
import { type RangeResult, type RangeTask, rowsOfRange } from '../../rows/range-task.ts';
import { storeColumns } from '../../rows/typed-cells.ts';
import { tidy } from '../../schema/cell-text.ts';
import { type FileLayout, newLayout, uniqueNames } from '../../schema/file-layout.ts';
import { type ColumnChunk, decodeChunk } from './chunk.ts';

/** A row group is decoded in parts of at most this many cells. */
const MAX_CELLS_AT_ONCE = 8_000_000;
/** Runs of one value shrink to almost nothing, but a file that claims more rows than this for each byte is damaged. */
const MAX_ROWS_PER_BYTE = 100_000;
const TEXT_TYPES = /STRING|UTF8|ENUM|JSON|UUID|DATE|TIMESTAMP/;
/** The column in which pandas keeps a frame's unnamed index. */
const PANDAS_INDEX = /^__index_level_\d+__$/;

function damaged(path: string, reason: string): RankwiseError {
  return new RankwiseError(
    'input',
    `${path} cannot be read as Parquet (${reason}); copy it again, or export it as CSV`,
  );
}

/** Opens the file for `use`. The library fails on damage with errors of any type, so all of them mean that. */
async function withFile<T>(source: Source, use: (file: AsyncBuffer, metadata: FileMetaData) => Promise<T>): Promise<T> {
  const opened = await fileAccess().open(source);
  const file: AsyncBuffer = {
    byteLength: source.size,
    async slice(start, end = source.size) {
      if (!(start >= 0 && start <= end && end <= source.size)) throw damaged(source.path, 'it points past its end');
      const bytes = new Uint8Array(end - start);
      if ((await opened.read(bytes, start)) < bytes.length) throw damaged(source.path, 'it ends early');
      return bytes.buffer;
    },
  };
  try {
    const ending = Buffer.from(await file.slice(source.size - 4)).toString('latin1');
    if (ending !== 'PAR1') throw damaged(source.path, 'it is cut short, or encrypted');
    return await use(file, await parquetMetadataAsync(file));
  } catch (error) {
    throw error instanceof RankwiseError ? error : damaged(source.path, shown(String((error as Error).message)));
  } finally {
    opened.close();
  }
}

function isFlat({ children, element }: SchemaTree): boolean {
  return children.length === 0 && element.repetition_type !== 'REPEATED';
}

function fieldsOf(metadata: FileMetaData): SchemaTree[] {
  return parquetSchema(metadata).children.filter(({ element }) => !PANDAS_INDEX.test(element.name));
}

function holdsNumbers({ element }: SchemaTree): boolean {
  const meaning = element.logical_type?.type ?? element.converted_type ?? '';
  if (/DECIMAL|FLOAT16/.test(meaning)) return true;
  return /^(INT32|INT64|FLOAT|DOUBLE)$/.test(element.type ?? '') && !TEXT_TYPES.test(meaning);
}

export function layoutOf(source: Source): Promise<FileLayout> {
  return withFile(source, async (_, metadata) => {
    const sizes = metadata.row_groups.map((group) => Number(group.num_rows));
    const rows = sizes.reduce((sum, size) => sum + size, 0);
    if (
      sizes.some((size) => size < 0) ||
      rows !== Number(metadata.num_rows) ||
      rows > source.size * MAX_ROWS_PER_BYTE
    ) {
      throw damaged(source.path, 'its counts of rows do not fit');
    }
    const fields = fieldsOf(metadata);
    const names = fields.map(({ element }) => tidy(element.name));
    const layout = newLayout(
      source.path,
      'row',
      names,
      fields.map((field) => (holdsNumbers(field) ? 1 : -1)),
    );
    uniqueNames(layout);
    return layout;
  });
}

function chunksOf(group: RowGroup, root: SchemaTree, fields: readonly SchemaTree[]): ColumnChunk[] {
  const byName = new Map(group.columns.map(({ meta_data }) => [meta_data?.path_in_schema[0], meta_data]));
  return fields.map((field) => {
    const metadata = byName.get(field.element.name);
    if (metadata === undefined) throw new Error('a row group lacks a column');
    return { schemaPath: [root, field], metadata, rows: Number(group.num_rows) };
  });
}

export function read({ range, picks, collector, onProgress }: RangeTask<FileLayout>): Promise<RangeResult> {
  return withFile(range.source, async (file, metadata) => {
    const all = fieldsOf(metadata);
    const fields = picks.map((pick) => all[pick]);
    const nested = fields.find((field) => !isFlat(field));
    if (nested) {
      const trouble = `column ${shown(nested.element.name)} holds lists or records, not single values`;
      throw new RankwiseError(
        'input',
        `${range.source.path}: ${trouble}; leave it out with ${option('drop')} or ${option('features')}`,
      );
    }
    const root = parquetSchema(metadata);
    const { first, end } = rowsOfRange(range, Number(metadata.num_rows));
    const step = Math.ceil(MAX_CELLS_AT_ONCE / Math.max(fields.length, 1));
    let groupEnd = 0;
    let row = first;
    for (const group of metadata.row_groups) {
      const groupStart = groupEnd;
      groupEnd += Number(group.num_rows);
      while (row < Math.min(groupEnd, end)) {
        const next = Math.min(groupEnd, end, row + step);
        const columns: unknown[][] = [];
        for (const chunk of chunksOf(group, root, fields))
          columns.push(await decodeChunk(file, chunk, row - groupStart, next - groupStart));
        storeColumns(collector, columns, next - row, row - first);
        row = next;
        onProgress((bytesBefore(range) * (row - first)) / (end - first));
      }
    }
    return { lines: end - first, overrun: 0 };
  });
}
