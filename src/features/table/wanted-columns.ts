import type { ColumnRequest } from '../../data/schema/column-plan.ts';

/** The columns to read, with those of them that must hold labels or numbers. */
export interface WantedColumns extends Pick<ColumnRequest, 'keys' | 'copies' | 'maxLevels' | 'lenient'> {
  columns: string[];
  labels: string[];
  numbers: string[];
}

type Names = readonly (string | undefined)[];

/** The lists may hold repeats and gaps, and kinds may be given for columns that are not wanted. */
export function wantedColumns(columns: Names, labels: Names, numbers: Names): WantedColumns {
  const used = new Set(columns.filter((name) => name !== undefined));
  const among = (names: Names): string[] =>
    [...new Set(names)].filter((name): name is string => used.has(name as string));
  return { columns: [...used], labels: among(labels), numbers: among(numbers) };
}
