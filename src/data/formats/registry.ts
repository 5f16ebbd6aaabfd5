// The formats that a table can come in: for each, how a file's layout is told and how a range of it is read.
import { RankwiseError } from '../../errors.ts';
import { counted } from '../../wording.ts';
import { readHead } from '../files/head.ts';
import type { RangeResult, RangeTask } from '../rows/range-task.ts';
import { type FileLayout, tooManyColumns } from '../schema/file-layout.ts';
import { MOST_COLUMNS, MOST_HEAD_LINES } from '../schema/limits.ts';
import type { TableFormat } from '../table/table.ts';
import { readDelimited } from './csv/delimited.ts';
import { type DelimitedLayout, delimitedLayout, SAMPLE_ROWS } from './csv/delimited-layout.ts';
import { isJsonRow, type JsonLayout, jsonLayout, readJsonLines } from './json/json-lines.ts';
import type { NpyLayout } from './npy/npy.ts';
import type { ParquetLayout } from './parquet/parquet.ts';
import type { Source } from './sources.ts';

/** Of a file that ranks read in ranges. */
export type RangeLayout = DelimitedLayout | JsonLayout | NpyLayout | ParquetLayout;
export type Layout = RangeLayout | (FileLayout & { format: 'sparse' });

const SAMPLE_CHARACTERS = 48 * 1024;

/** The file's first lines: enough of them to get past its titles and into its rows. */
async function headOf(source: Source, skip = 0): Promise<string[]> {
  let [seen, filled, length] = [skip, 0, 0];
  const { lines, complete } = await readHead(source, (head) => {
    for (; seen < head.length; seen++) {
      if (!/[^\s,;]/.test(head[seen])) continue;
      filled++;
      length += head[seen].length;
    }
    return filled >= SAMPLE_ROWS || (filled >= 4 && length > SAMPLE_CHARACTERS) || seen - skip > MOST_HEAD_LINES;
  });
  if (complete || filled > 0) return lines;
  throw new RankwiseError(
    'limit',
    `${source.path} opens with over ${counted(MOST_HEAD_LINES, 'line')} that are blank; pass --skip`,
  );
}

async function layoutByFormat(source: Source, given: TableFormat): Promise<RangeLayout> {
  if (source.format === 'parquet') return (await import('./parquet/parquet.ts')).parquetLayout(source);
  if (source.format === 'npy') return (await import('./npy/npy.ts')).npyLayout(source);
  const lines = await headOf(source, given.skip);
  const firstRow = lines.find(isJsonRow) ?? '';
  if (source.format === 'json-lines' || /^\s*\{\s*"/.test(firstRow)) return jsonLayout(source, firstRow, given);
  return delimitedLayout(source.path, `${lines.join('\n')}\n`, given);
}

export async function layoutOf(source: Source, given: TableFormat): Promise<RangeLayout> {
  const layout = await layoutByFormat(source, given);
  if (layout.names.length > MOST_COLUMNS) throw tooManyColumns(source.path);
  return layout;
}

/** The lines above a file's data. */
export function headerLinesOf(layout: Layout): number {
  return layout.format === 'delimited' ? layout.dataLine : 0;
}

export async function readRange(task: RangeTask<RangeLayout>): Promise<RangeResult> {
  const { layout, collector, range } = task;
  const hasLines = layout.format === 'delimited' || layout.format === 'json-lines';
  collector.startFile(range.file, layout.path, hasLines ? 'line' : 'row');
  switch (layout.format) {
    case 'delimited':
      return readDelimited({ ...task, layout });
    case 'json-lines':
      return readJsonLines({ ...task, layout });
    case 'npy':
      return (await import('./npy/npy.ts')).readNpy({ ...task, layout });
    case 'parquet':
      return (await import('./parquet/parquet.ts')).readParquet({ ...task, layout });
  }
}
