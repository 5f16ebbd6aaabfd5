// Decides which columns are read, where each is in every file, and a first guess at its kind.

import { RankwiseError } from '../../errors.ts';
import { option } from '../../option-names.ts';
import { counted, shown } from '../../wording.ts';
import { columnFinder, unknownColumn } from './column-names.ts';
import { DECLARED_LABELS, type FileLayout } from './file-layout.ts';
import type { Respell } from './label-style.ts';
import { MAX_FOUND_LEVELS, MAX_NAMED_LEVELS } from './limits.ts';
import type { ColumnChoice, TableOptions } from './options.ts';

/** Which columns to read, and as what. */
export interface ColumnRequest extends ColumnChoice, Pick<TableOptions, 'maxLevels'> {
  /** Columns of labels whose levels stay on their rank, unsorted, as suits the many keys of a join. */
  keys?: readonly string[];
  /** More columns of labels, after the others, which hold a column's text even where that stands for a missing cell. */
  copies?: readonly { column: string; name: string; local: boolean }[];
  /** Whether stray text and too many labels are noted in the columns, and are no error. */
  lenient?: boolean;
}

export interface ColumnPlan {
  name: string;
  kind: 'number' | 'label';
  /** Whether the caller set its kind. */
  declared: boolean;
  /** Whether the kind is a guess that the cells may overturn. */
  guessed: boolean;
  /** Whether some file stores it in single or half precision. */
  single?: boolean;
  /** Whether only an empty cell is missing, and no label is respelt or warned of. */
  verbatim?: boolean;
  lenient?: boolean;
  /** By file. */
  respell?: readonly (Respell | undefined)[];
  maxLevels: number;
  /** Whether each rank keeps its own levels. */
  local: boolean;
}

export function tooManyLevels({ name, declared, maxLevels }: ColumnPlan, where: string): RankwiseError {
  const excess = `column ${shown(name)} has more than ${counted(maxLevels, 'distinct label')}`;
  const verdict = declared ? 'which is the limit' : 'so it looks like an id';
  return new RankwiseError(
    'limit',
    `${where}: ${excess}, ${verdict}; leave it out with ${option('drop')} or ${option('features')}`,
  );
}

export interface TablePlan {
  columns: ColumnPlan[];
  /** For each file and column, the index of its name in the file's layout, or −1 if it has none. */
  picks: number[][];
  warnings: string[];
}

/** The first file's names. JSON leaves out what is missing, so there the other files' keys count too. */
export function namesOf(layouts: readonly FileLayout[]): string[] {
  const named = layouts.filter((layout) => layout.names.length > 0);
  if (named.length === 0) {
    throw new RankwiseError(
      'input',
      `${layouts[0].path} has no rows and no header; check the file and ${option('skip')}`,
    );
  }
  if (named.some((layout) => !layout.omitsMissing)) return named[0].names;
  return [...new Set(named.flatMap((layout) => layout.names))];
}

/** Every column that the options mention. */
export function namesAsked({ columns = [], drop = [], labels = [], numbers = [], keys = [] }: ColumnRequest): string[] {
  return [...columns, ...drop, ...labels, ...numbers, ...keys];
}

function picksIn(layout: FileLayout, wanted: readonly string[], firstPath: string): number[] {
  const find = columnFinder(layout.names);
  return wanted.map((name) => {
    const pick = find(name);
    if (pick >= 0 || layout.omitsMissing || layout.names.length === 0) return pick;
    const { message } = unknownColumn(name, layout.names, layout.path);
    const wayOut = `It is in ${firstPath}: rename it so that the files agree, or leave it out with ${option('drop')}`;
    throw new RankwiseError('input', `${message}${message.endsWith('?') ? '' : '.'} ${wayOut}`);
  });
}

function unreadColumns(layout: FileLayout, names: readonly string[], firstPath: string): string[] {
  const find = columnFinder(names);
  const extra = layout.names.filter((name) => find(name) < 0);
  if (extra.length === 0) return [];
  const which = `${counted(extra.length, 'column')} that ${firstPath} lacks, such as ${shown(extra[0])}`;
  return [`${layout.path} has ${which}; only the first file's columns are read`];
}

export function planTable(layouts: readonly FileLayout[], options: ColumnRequest): TablePlan {
  const names = namesOf(layouts);
  const { path } = layouts.find((layout) => layout.names.length > 0) ?? layouts[0];
  const find = columnFinder(names);
  const indexOf = (name: string): number => {
    const index = find(name);
    if (index < 0) throw unknownColumn(name, names, path);
    return index;
  };
  // A column goes by the name that it was asked for, which may differ from the file's in case.
  const asked: (string | undefined)[] = new Array(names.length);
  for (const name of namesAsked(options)) asked[indexOf(name)] ??= name;
  const indicesOf = (list: readonly string[] = []): Set<number> => new Set(list.map(indexOf));
  const [dropped, numbers, keys] = [options.drop, options.numbers, options.keys].map(indicesOf);
  const labels = new Set([...indicesOf(options.labels), ...keys]);
  const chosen = [
    ...new Set(options.columns?.map(indexOf) ?? [...names.keys()].filter((index) => !dropped.has(index))),
  ];
  const { copies = [] } = options;
  const wanted = [...chosen, ...copies.map(({ column }) => indexOf(column))].map((index) => names[index]);
  const picks = layouts.map((layout) => picksIn(layout, wanted, path));

  const columns = chosen.map((index, column): ColumnPlan => {
    const name = asked[index] ?? names[index];
    if (labels.has(index) && numbers.has(index)) {
      throw new RankwiseError(
        'usage',
        `column ${shown(name)} cannot hold both labels and numbers; name it for one use`,
      );
    }
    const declared = labels.has(index) || numbers.has(index);
    const evidence = layouts.reduce((sum, layout, file) => sum + (layout.typeEvidence[picks[file][column]] ?? 0), 0);
    const kind = (declared ? labels.has(index) : evidence < 0) ? 'label' : 'number';
    const local = keys.has(index);
    const maxLevels = (local ? undefined : options.maxLevels) ?? (declared ? MAX_NAMED_LEVELS : MAX_FOUND_LEVELS);
    const single = layouts.some((layout, file) => layout.singles?.[picks[file][column]]);
    return {
      name,
      kind,
      declared,
      guessed: !declared && evidence !== DECLARED_LABELS,
      single,
      maxLevels,
      local,
      lenient: options.lenient,
    };
  });
  const copy = { kind: 'label', declared: true, guessed: false, verbatim: true, maxLevels: MAX_NAMED_LEVELS } as const;
  for (const { name, local } of copies) columns.push({ ...copy, name, local });

  const warnings = layouts.flatMap((layout, file) => [
    ...layout.warnings,
    ...picks[file].flatMap((pick) => layout.columnWarnings.get(layout.names[pick]) ?? []),
    ...(options.columns || file === 0 ? [] : unreadColumns(layout, names, path)),
  ]);
  return { columns, picks, warnings: [...new Set(warnings)] };
}
