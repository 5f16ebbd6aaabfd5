// Of the files that were found in Delta Lake tables, keeps those that the logs say are in them now.
import { join, resolve } from 'node:path';
import { unescape as unescaped } from 'node:querystring';
import { RankwiseError } from '../../../errors.ts';
import { shown } from '../../../wording.ts';
import type { FileEntry } from '../../files/open-file.ts';
import { deltaRootOf } from '../../files/table-folders.ts';
import { tidy } from '../../schema/cell-text.ts';
import { replayLog, type Snapshot } from './log.ts';

const MAX_READER_VERSION = 3;
/** The first two are refused only where they are in use. */
const KNOWN_FEATURES =
  /^(deletionVectors|columnMapping|timestampNtz|v2Checkpoint|vacuumProtocolCheck|(typeWidening|variantType|variantShredding)(-preview)?)$/;

function unsupportedPart({ files, metaData, protocol }: Snapshot): string | undefined {
  if (files.some(({ deletionVector }) => deletionVector?.storageType)) return 'deletion vectors';
  if ((metaData?.configuration?.['delta.columnMapping.mode'] ?? 'none') !== 'none') return 'column mapping';
  if (files.some(({ path }) => /^([a-z][a-z\d+.-]*:)?\//i.test(path)))
    return 'files outside its folder, as a shallow clone does';
  const version = protocol?.minReaderVersion ?? 1;
  if (version > MAX_READER_VERSION) return `version ${version} of the protocol`;
  const feature = [protocol?.readerFeatures ?? []].flat().find((name) => !KNOWN_FEATURES.test(name));
  return feature && `the feature ${shown(String(feature))}`;
}

function isWithin(path: string, folder: string): boolean {
  return join(resolve(path), '/').startsWith(join(resolve(folder), '/'));
}

async function ofOneTable(table: string, files: FileEntry[], patterns: readonly string[]): Promise<FileEntry[]> {
  const isLog = ({ path }: FileEntry): boolean => isWithin(path, join(table, '_delta_log'));
  const snapshot = await replayLog(table, [
    ...new Map(files.filter(isLog).map((file) => [resolve(file.path), file])).values(),
  ]);
  const unsupported = unsupportedPart(snapshot);
  if (unsupported) {
    throw new RankwiseError(
      'input',
      `the Delta Lake table ${table} uses ${unsupported}, which cannot be read; export it as Parquet`,
    );
  }
  const live = new Map(snapshot.files.map((file) => [resolve(table, unescaped(String(file.path))), file]));
  const listed = new Set(files.map(({ path }) => resolve(path)));
  const lost = [...live.keys()].find(
    (path) => !listed.has(path) && patterns.some((pattern) => isWithin(path, pattern)),
  );
  if (lost)
    throw new RankwiseError(
      'input',
      `the Delta Lake table ${table} lacks its file ${lost}; copy the whole folder again`,
    );

  const names = [snapshot.metaData?.partitionColumns ?? []].flat().map(String);
  return files.flatMap((file): FileEntry[] => {
    if (!isWithin(file.path, table)) return [file];
    const added = live.get(resolve(file.path));
    if (added === undefined) return [];
    return [
      {
        ...file,
        omitsMissing: true,
        partition: names.map((name) => [tidy(name), tidy(String(added.partitionValues?.[name] ?? ''))]),
      },
    ];
  });
}

export async function liveFiles(files: FileEntry[], patterns: readonly string[]): Promise<FileEntry[]> {
  const roots = files.flatMap(({ path }) => deltaRootOf(path) ?? []).map((root) => root.replace(/(.)\/$/, '$1') || '.');
  let live = files;
  for (const table of new Map(roots.map((root) => [resolve(root), root])).values())
    live = await ofOneTable(table, live, patterns);
  if (live.length === 0)
    throw new RankwiseError('input', `the Delta Lake table ${roots[0]} has no rows in ${patterns.join(', ')}`);
  return live;
}
