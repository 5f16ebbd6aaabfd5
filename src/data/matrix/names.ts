// The names that files give to the rows and columns of their matrices.

import { RankwiseError } from '../../errors.ts';
import { shown } from '../../wording.ts';
import type { MatrixRows } from './collect-entries.ts';

/** Refuses columns that are not those expected. `expected` is whose names they are, such as another file. */
export function checkSameNames(
  path: string,
  names: readonly string[],
  whose: string,
  expected: readonly string[],
): void {
  const at = names.findIndex((name, j) => name !== expected[j]);
  if (at < 0 || names.length !== expected.length) return;
  const clash = `column ${at + 1} is ${shown(names[at])} in ${path}, but ${shown(expected[at])} in ${whose}`;
  throw new RankwiseError('input', `${clash}; give both the same columns, in the same order`);
}

/** What one file calls the rows and the columns of its matrix. */
export interface AxisNames {
  path: string;
  rows?: string[];
  columns?: string[];
}

/** For stacked files: the names of the columns, which must agree, and those of this rank's rows. */
export function stackedNames(
  files: readonly AxisNames[],
  { firstRow, x }: MatrixRows,
  isTransposed: boolean,
): { columnNames?: string[]; rowNames?: string[]; nameOf(column: number): string } {
  const all = files.map((file) => (isTransposed ? { ...file, rows: file.columns, columns: file.rows } : file));
  const [{ path, columns }] = all;
  for (const other of all.slice(1))
    if (columns && other.columns) checkSameNames(other.path, other.columns, path, columns);
  const rowNames = all.every(({ rows }) => rows)
    ? all.flatMap(({ rows }) => rows ?? []).slice(firstRow, firstRow + x.rows)
    : undefined;
  return { columnNames: columns, rowNames, nameOf: (column) => columns?.[column] ?? `V${column + 1}` };
}

/** A warning, if the features of a single-cell matrix are of several types, such as genes and antibodies. */
export function mixedFeatures(path: string, types: readonly string[]): string[] {
  const kinds = [...new Set(types)];
  if (kinds.length < 2) return [];
  const listed = kinds.slice(0, 3).map(shown).join(', ');
  return [
    `${path} has features of ${kinds.length} types (${listed}), and all are used; Scanpy keeps only gene expression`,
  ];
}
