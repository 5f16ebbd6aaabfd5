// The columns of a Parquet or Arrow file, and its row groups, which Arrow calls batches.
import { DamageError } from '../../codecs/damage.ts';
import type { Source } from '../../files/source.ts';
import { tidy } from '../../schema/cell-text.ts';
import { type FileLayout, newLayout, uniqueNames } from '../../schema/file-layout.ts';
import type { ReadOptions } from '../../schema/options.ts';
import { evidenceOf, type ValueType } from './value-type.ts';

/** Runs of one value shrink to almost nothing, but a file that claims more rows than this for each byte is damaged. */
const MAX_ROWS_PER_BYTE = 100_000;

export interface Field {
  name: string;
  /** None for lists, records and the like, which cannot be read. */
  type?: ValueType;
}

export interface ColumnarLayout extends FileLayout {
  groupRows: number[];
  /** For each group, whether none of its rows can match. */
  skipped?: boolean[];
}

/** Whether it is the column in which pandas keeps a frame's unnamed index. */
export function isPandasIndex({ name }: Field): boolean {
  return /^__index_level_\d+__$/.test(name);
}

export function columnarLayout(
  source: Source,
  fields: readonly Field[],
  groupRows: number[],
  given: ReadOptions,
): ColumnarLayout {
  const rows = groupRows.reduce((sum, count) => sum + count, 0);
  if (!groupRows.every((count) => count >= 0) || rows > source.size * MAX_ROWS_PER_BYTE) {
    throw new DamageError('its counts of rows do not fit');
  }
  const names = fields.map(({ name }, column) => tidy(name) || (given.legacyTypes ? '' : `V${column + 1}`));
  const layout = newLayout(
    source.path,
    'row',
    names,
    fields.map(({ type }) => (type ? evidenceOf(type, given.legacyTypes) : -1)),
  );
  uniqueNames(layout);
  return {
    ...layout,
    singles: fields.map(({ type }) => type?.kind === 'float' && type.width < 8),
    index: fields[0]?.name === '' && fields[0].type?.kind !== 'float' ? names[0] : undefined,
    nested: names.filter((_, column) => fields[column].type === undefined),
    groupRows,
  };
}
