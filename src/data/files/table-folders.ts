// Folders that are tables with a log. They keep files that are no longer in the table, so they cannot just be listed.
import { existsSync, readdirSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { RankwiseError } from '../../errors.ts';

export const DELTA_LOG = '_delta_log';

/** The folder of the Delta Lake table whose log this file is part of. */
export function deltaRootOf(path: string): string | undefined {
  const [part, root] = /^(.*\/|)_delta_log\//s.exec(path) ?? [];
  return part === undefined ? undefined : root;
}

/** Throws if a folder with these entries is a table of a kind that cannot be read. */
export function refuseOtherTables(folder: string, names: readonly string[]): void {
  if (names.includes(DELTA_LOG)) return;
  const isIceberg = (): boolean => {
    try {
      return readdirSync(join(folder, 'metadata')).some((name) => /\.metadata\.json(\.gz)?$/.test(name));
    } catch {
      return false;
    }
  };
  const kind = names.includes('.hoodie') ? 'Hudi' : names.includes('metadata') && isIceberg() ? 'Iceberg' : undefined;
  if (kind === undefined) return;
  const fault = `${folder} is an Apache ${kind} table, whose record of its live files cannot be read`;
  throw new RankwiseError('input', `${fault}; export it as Parquet`);
}

/** The log of the table that a folder is, or is a partition of. It throws for an Iceberg or Hudi table. */
export function logAbove(folder: string): string | undefined {
  for (let above = folder; ; above = join(above, '..')) {
    if (existsSync(join(above, DELTA_LOG))) return join(above, DELTA_LOG);
    refuseOtherTables(
      above,
      ['.hoodie', 'metadata'].filter((name) => existsSync(join(above, name))),
    );
    const name = basename(resolve(above));
    // Iceberg keeps its files in a folder of this name.
    if (name === 'data') refuseOtherTables(join(above, '..'), ['metadata']);
    if (!name.includes('=')) return undefined;
  }
}
