import { RankwiseError } from '../../errors.ts';
import { counted, shown } from '../../wording.ts';
import { isNumber } from './cell-text.ts';
import { MAX_COLUMNS } from './limits.ts';

/** The evidence of a column whose type in the file says that it holds labels. No count outweighs it. */
export const DECLARED_LABELS = Number.NEGATIVE_INFINITY;

/** What one rank learns from the start of a file, and tells the others. */
export interface FileLayout {
  path: string;
  /** What the file is made of. */
  unit: 'line' | 'row';
  /** The lines above the first row of data. */
  headerLines: number;
  delimiter?: string;
  /** Whether a row names only the cells that it has, as in JSON, so that a file need not have every column. */
  omitsMissing?: boolean;
  /** Whether later rows may have more names than `names`. */
  isPartial?: boolean;
  /** None if the file is empty. */
  names: string[];
  /** For each name, how many more numbers than words a sample of its cells had, or else `DECLARED_LABELS`. */
  typeEvidence: number[];
  /** For each name, whether it is stored in single or half precision. */
  singles?: boolean[];
  /** The names of the columns that hold lists or records, and so cannot be read. */
  nested?: string[];
  /** The name given to a first column that has none, and that numbers or names the rows. */
  index?: string;
  /** The text in each of the last columns, which come from the names of the file's folders. */
  partitionValues?: string[];
  /** The fraction of the rows that is to be read, if some cannot match. */
  fraction?: number;
  warnings: string[];
  /** Warnings that matter only if the column of that name is read. */
  columnWarnings: Map<string, string>;
}

export function newLayout(path: string, unit: FileLayout['unit'], names: string[], typeEvidence: number[]): FileLayout {
  return { path, unit, headerLines: 0, names, typeEvidence, warnings: [], columnWarnings: new Map() };
}

export function placeOf({ path, unit }: FileLayout, line: number): string {
  return `${path}, ${unit} ${line}`;
}

export function tooManyColumns(path: string): RankwiseError {
  const wayOut = 'check that its rows end in line ends, or save fewer columns';
  return new RankwiseError(
    'limit',
    `${path} has more than ${counted(MAX_COLUMNS, 'column')}, which is the limit; ${wayOut}`,
  );
}

/** The numbers less the words among tidy cells, none of which is missing. */
export function typeEvidenceOf(cells: readonly string[]): number {
  return cells.reduce((sum, cell) => sum + (isNumber(cell) ? 1 : -1), 0);
}

/** Renames the repeats of a name as R and pandas do: `x`, `x.1`, `x.2`. */
export function uniqueNames({ path, names, columnWarnings }: FileLayout): void {
  const taken = new Set(names);
  const repeats = new Map<string, number>();
  for (const [column, name] of names.entries()) {
    let count = repeats.get(name);
    if (count !== undefined) {
      do count++;
      while (taken.has(`${name}.${count}`));
      names[column] = `${name}.${count}`;
      taken.add(names[column]);
      const warning = `${path} has several columns named ${shown(name)}; the second is read as ${shown(`${name}.1`)}`;
      columnWarnings.set(name, warning).set(names[column], warning);
    }
    repeats.set(name, count ?? 0);
  }
}
