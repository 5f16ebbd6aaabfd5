// Opens a table's files: lists them, leaves out the partitions that cannot match, and agrees on the layouts of the rest.
import type { Communicator } from '../../communicator.ts';
import { decompressOnce } from '../files/decompress-once.ts';
import { mapOverRanks, onRoot } from '../files/first-fault.ts';
import type { FileEntry } from '../files/open-file.ts';
import type { Source } from '../files/source.ts';
import { addPartitionColumns, partitionRange } from '../formats/partitions.ts';
import { decoderOf, formatOf } from '../formats/registry.ts';
import { examineFiles, listFiles } from '../formats/sources.ts';
import { MissingCells } from '../schema/cell-text.ts';
import { type FileLayout, tooManyColumns } from '../schema/file-layout.ts';
import { MAX_COLUMNS } from '../schema/limits.ts';
import type { ReadOptions } from '../schema/options.ts';
import type { MemoryBudget } from '../store/block-store.ts';
import { checkFormat } from './check-format.ts';
import { type OpenTable, readRows } from './read-share.ts';

/** The files whose partitions can match, or else one file, for the names of the columns. */
function matchingFiles(files: FileEntry[], format: ReadOptions): FileEntry[] {
  const missing = new MissingCells(format);
  const kept = files.filter((file) => format.mayMatch?.((column) => partitionRange(file, column, missing)) ?? true);
  return kept.length > 0 ? kept : files.slice(0, 1);
}

async function layoutOf(source: Source, format: ReadOptions): Promise<FileLayout> {
  const layout = await (await decoderOf(source)).layoutOf(source, format);
  if (layout.names.length > MAX_COLUMNS) throw tooManyColumns(source.path);
  layout.omitsMissing ||= source.omitsMissing;
  addPartitionColumns(layout, source, format);
  return layout;
}

/** Whether a file has a column of its own that is named as a partition is. The file's cells then count. */
function shadowsPartition(
  { partition = [] }: Source,
  { partitionValues = partition }: { partitionValues?: unknown[] },
): boolean {
  return partitionValues.length < partition.length;
}

/** Collective. */
export async function openTable(
  comm: Communicator,
  patterns: readonly string[],
  format: ReadOptions,
  budget: MemoryBudget,
): Promise<OpenTable> {
  checkFormat(format);
  const files = await onRoot(comm, () => listFiles(patterns));
  const matching = matchingFiles(files, format);
  let sources = await examineFiles(comm, matching, patterns, format);
  if (sources.some((source) => formatOf(source).matrix)) {
    // A sparse table has no partition columns to choose by.
    if (matching.length < files.length) sources = await examineFiles(comm, files, patterns, format);
    return (await import('./sparse-table.ts')).openSparse(comm, sources, format, budget);
  }
  const examine = (): Promise<FileLayout[]> => mapOverRanks(comm, sources, (source) => layoutOf(source, format));
  // Every rank loads its readers while the first ones examine the files.
  let [layouts] = await Promise.all([examine(), decoderOf(sources[0])]);
  if (matching.length < files.length && sources.some((source, file) => shadowsPartition(source, layouts[file]))) {
    sources = await examineFiles(comm, files, patterns, format);
    layouts = await examine();
  }

  const decoders = await Promise.all(sources.map(decoderOf));
  const weighted = sources.map((source, file) => ({
    ...source,
    length: Math.ceil(source.length * (layouts[file].fraction ?? 1)),
  }));
  let decompressed: Awaited<ReturnType<typeof decompressOnce>> | undefined;
  return {
    layouts,
    format,
    async collect(plan) {
      decompressed ??= await decompressOnce(comm, weighted);
      return readRows(comm, { sources: decompressed.sources, decoders, layouts, plan, format, budget });
    },
    revise: (findings) => layouts.map((layout, file) => decoders[file].revise?.(layout, file, findings)).includes(true),
    release() {
      decompressed?.release();
      decompressed = undefined;
    },
  };
}
