// Hive's partition columns, which are in the names of folders: `site=north/year=2020/part-0.parquet`.
import { unescape as unescaped } from 'node:querystring';
import type { FileEntry } from '../files/open-file.ts';
import { MissingCells, tidy } from '../schema/cell-text.ts';
import { columnFinder } from '../schema/column-names.ts';
import { type FileLayout, typeEvidenceOf } from '../schema/file-layout.ts';
import type { CellRange, TableFormat } from '../schema/options.ts';

const NULL_PARTITION = '__HIVE_DEFAULT_PARTITION__';

interface Folder {
  value: string;
  /** Whether the user wrote its name, rather than that of a folder above it or a wildcard. */
  isWritten: boolean;
}

function foldersOf(path: string, written: ReadonlySet<string>): Map<string, Folder> {
  const folders = new Map<string, Folder>();
  for (const folder of path.split('/').slice(0, -1)) {
    const [, name, value] = /^([^=]+)=(.*)$/s.exec(folder) ?? [];
    if (name === undefined) continue;
    const text = value === NULL_PARTITION ? '' : tidy(unescaped(value));
    folders.set(tidy(unescaped(name)), { value: text, isWritten: written.has(folder) });
  }
  return folders;
}

/**
 * Gives the files their partition values, unless a table's log has. A folder that the user wrote out counts only if
 * it tells the files apart, since `runs/rate=0.1/data.csv` is no partitioned table.
 */
export function withPartitions(files: readonly FileEntry[], patterns: readonly string[]): FileEntry[] {
  const written = new Set(patterns.flatMap((pattern) => pattern.split('/')));
  const folders = files.map(({ path, partition }) => foldersOf(partition ? '' : path, written));
  const names = [...new Set(folders.flatMap((each) => [...each.keys()]))].filter((name) => {
    const found = folders.map((each) => each.get(name));
    if (found.some((folder) => folder?.isWritten === false)) return true;
    return found.every(Boolean) && found.some((folder) => folder?.value !== found[0]?.value);
  });
  return files.map((file, index) => ({
    ...file,
    partition: file.partition ?? names.map((name) => [name, folders[index].get(name)?.value ?? '']),
  }));
}

/** What a file's partition values say of a column. */
export function partitionRange(
  { partition = [] }: FileEntry,
  column: string,
  missing: MissingCells,
): CellRange | undefined {
  const value = partition[columnFinder(partition.map(([name]) => name))(column)]?.[1];
  if (value === undefined) return undefined;
  if (missing.has(value) || missing.numbers.includes(Number(value))) return { mayBeMissing: true };
  return { min: value, max: value, mayBeMissing: false };
}

/** Adds the partition columns that the file does not hold itself. */
export function addPartitionColumns(layout: FileLayout, { partition = [] }: FileEntry, given: TableFormat): void {
  if (layout.names.length === 0 || partition.length === 0) return;
  const added = partition.filter(([name]) => !layout.names.includes(name));
  const missing = new MissingCells(given);
  layout.partitionValues = added.map(([, value]) => value);
  layout.names = [...layout.names, ...added.map(([name]) => name)];
  layout.typeEvidence.push(...added.map(([, value]) => (missing.has(value) ? 0 : typeEvidenceOf([value]))));
}
