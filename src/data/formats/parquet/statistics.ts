// What a row group's statistics say of its cells, so that a group which cannot match is not read.
import type { FileMetaData, SchemaElement, Statistics } from 'hyparquet';
import type { Source } from '../../files/source.ts';
import { MissingCells, tidy } from '../../schema/cell-text.ts';
import { columnFinder } from '../../schema/column-names.ts';
import type { CellRange, MayMatch, TableFormat } from '../../schema/options.ts';
import type { ValueType } from '../columnar/value-type.ts';
import { partitionRange } from '../partitions.ts';
import type { ParquetField } from './schema.ts';

type Bounds = [min: number, max: number] | [min: string, max: string] | undefined;

function numberBounds(
  bounds: unknown[],
  { kind, width, scale = 0 }: ValueType,
  { converted_type }: SchemaElement,
): Bounds {
  if (!bounds.every((bound) => typeof bound === 'number' || typeof bound === 'bigint')) return undefined;
  // hyparquet has scaled a decimal already.
  const [min, max] = bounds.map((bound) => Number(bound) / (converted_type === 'DECIMAL' ? 1 : 10 ** scale));
  // A comparison in single precision may hold a little way outside, and a long decimal may have been rounded twice.
  const isLong = scale !== 0 && Math.max(-min, max) * 10 ** scale >= 2 ** 53;
  const slack = kind === 'float' && width < 8 ? 2 ** (width === 4 ? -22 : -9) : isLong ? 2 ** -50 : 0;
  const [low, high] = slack ? [min - Math.abs(min) * slack, max + Math.abs(max) * slack] : [min, max];
  return low <= high ? [low, high] : undefined;
}

/** A timestamp's label is its date, alone or followed by a T. */
function dateBounds(bounds: unknown[], { kind }: ValueType): Bounds {
  const [min, max] = bounds.map((bound, end) => {
    // hyparquet rounds to milliseconds towards 1970, which may be into the next day.
    const time = bound instanceof Date ? bound.getTime() : Number.NaN;
    return /^\d{4}-\d\d-\d\d/.exec(
      new Date(time - Number(kind === 'timestamp' && end === 0 && time <= 0)).toJSON(),
    )?.[0];
  });
  return min && max ? [min, kind === 'timestamp' ? `${max}U` : max] : undefined;
}

function boundsOf(statistics: Statistics, type: ValueType, element: SchemaElement): Bounds {
  // The older pair of fields was sorted as signed, whatever the type.
  const isSigned = !type.isUnsigned && !element.type?.endsWith('ARRAY');
  const bounds =
    statistics.min_value === undefined && isSigned
      ? [statistics.min, statistics.max]
      : [statistics.min_value, statistics.max_value];
  if (type.kind === 'integer' || type.kind === 'float') return numberBounds(bounds, type, element);
  if (type.kind === 'date' || type.kind === 'timestamp') return dateBounds(bounds, type);
  // Tidying labels changes their order, so text is bounded only where it is all one.
  if (bounds[0] === undefined || bounds[0] !== bounds[1] || (type.kind !== 'text' && type.kind !== 'boolean'))
    return undefined;
  const text = tidy(String(bounds[0]));
  return text.includes('\ufffd') ? undefined : [text, text];
}

/** For each row group, whether none of its rows can match. */
export function skippedGroups(
  source: Source,
  metadata: FileMetaData,
  { names, fields }: { names: readonly string[]; fields: readonly ParquetField[] },
  given: TableFormat,
  mayMatch: MayMatch,
): boolean[] {
  const find = columnFinder(names);
  const missing = new MissingCells(given);
  const elements = metadata.schema.filter(({ type, num_children }) => type && !num_children);
  return metadata.row_groups.map(({ columns, num_rows: rows }) => {
    const rangeOf = (column: string): CellRange | undefined => {
      if (find(column) < 0) return partitionRange(source, column, missing);
      const { type, leaf, isOptional } = fields[find(column)];
      const statistics = columns[leaf].meta_data?.statistics;
      if (type === undefined || statistics === undefined) return undefined;
      if (statistics.null_count === rows) return { mayBeMissing: true };
      const [min, max] = boundsOf(statistics, type, elements[leaf]) ?? [];
      if (min === undefined) return undefined;
      const hasNulls = isOptional && statistics.null_count !== 0n;
      const hasMarkers = missing.has(String(min)) || given.na !== undefined || given.naAlso !== undefined;
      return { min, max, mayBeMissing: hasNulls || hasMarkers || type.kind === 'float' };
    };
    return !mayMatch(rangeOf);
  });
}
