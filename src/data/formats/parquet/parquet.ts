// Parquet as a table. hyparquet parses the footer, and the pages are decoded straight into the rows' blocks.
import type { Source } from '../../files/source.ts';
import type { RangeResult, RangeTask } from '../../rows/range-task.ts';
import type { ReadOptions } from '../../schema/options.ts';
import { type ColumnarLayout, columnarLayout } from '../columnar/columnar-layout.ts';
import { readColumns } from '../columnar/read-columns.ts';
import { type StoredFile, withStoredFile } from '../columnar/stored-file.ts';
import type { Footer } from './chunks.ts';
import { ParquetCursor } from './cursor.ts';

/** A file this many times as long as its list of chunks has that list sent to all ranks. Others are parsed again. */
const MIN_BYTES_PER_SENT_BYTE = 100;

interface ParquetLayout extends ColumnarLayout {
  footer?: Footer;
}

export function layoutOf(source: Source, given: ReadOptions): Promise<ParquetLayout> {
  return withStoredFile(source, 'Parquet', async (file) => {
    const { readMetadata, footerOf } = await import('./footer.ts');
    const metadata = await readMetadata(file);
    const footer = footerOf(metadata, given.legacyTypes);
    const { fields } = footer;
    const groupRows = metadata.row_groups.map((group) => Number(group.num_rows));
    const layout: ParquetLayout = columnarLayout(source, fields, groupRows, given);
    if (footer.chunks.byteLength * MIN_BYTES_PER_SENT_BYTE <= source.size) layout.footer = footer;
    if (given.mayMatch === undefined) return layout;

    const { skippedGroups } = await import('./statistics.ts');
    const skipped = skippedGroups(source, metadata, { names: layout.names, fields }, given, given.mayMatch);
    const kept = groupRows.reduce((sum, rows, group) => sum + (skipped[group] ? 0 : rows), 0);
    return { ...layout, skipped, fraction: kept / Math.max(Number(metadata.num_rows), 1) };
  });
}

async function readFooter(file: StoredFile, { legacyTypes }: ReadOptions): Promise<Footer> {
  const { readMetadata, footerOf } = await import('./footer.ts');
  return footerOf(await readMetadata(file), legacyTypes);
}

export function read(task: RangeTask<ParquetLayout>): Promise<RangeResult> {
  const { range, layout, collector } = task;
  return withStoredFile(range.source, 'Parquet', async (file) => {
    const footer = layout.footer ?? (await readFooter(file, collector.format));
    const source = { file, footer, groupRows: layout.groupRows };
    return readColumns(task, footer.fields, (field, reader) => new ParquetCursor(source, field, reader));
  });
}
