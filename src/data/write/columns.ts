// The columns of a table that is to be written, and their types.
import { RankwiseError } from '../../errors.ts';
import { isTypedArray, typeOf } from '../../typed-array.ts';
import { shown } from '../../wording.ts';

/** `null`, `undefined` and NaN are a missing cell. */
export type WrittenCell = number | bigint | string | boolean | null | undefined;

export type ColumnType = 'double' | 'float' | 'int32' | 'int64' | 'text' | 'boolean';

export interface WrittenColumn {
  name: string;
  type: ColumnType;
}

/** Some rows, column by column. */
export type Batch = ArrayLike<WrittenCell>[];

const ARRAY_TYPES: Readonly<Record<string, ColumnType>> = {
  Float64Array: 'double',
  Float32Array: 'float',
  Uint32Array: 'int64',
  BigInt64Array: 'int64',
  BigUint64Array: 'int64',
};
const CELL_TYPES: Readonly<Record<string, ColumnType>> = {
  number: 'double',
  bigint: 'int64',
  string: 'text',
  boolean: 'boolean',
};

export function isMissing(cell: WrittenCell): boolean {
  return cell === null || cell === undefined || Number.isNaN(cell);
}

/** The types that a column's cells have: none if all are missing. */
export function typesIn(name: string, cells: ArrayLike<WrittenCell>): ColumnType[] {
  const types = new Set<ColumnType>();
  if (cells instanceof BigUint64Array || !isTypedArray(cells)) {
    for (let row = 0; row < cells.length; row++) {
      const cell = cells[row];
      if (isMissing(cell)) continue;
      const type = CELL_TYPES[typeof cell];
      if (type === undefined) {
        const wayOut = 'give numbers, strings, booleans or null';
        throw new RankwiseError(
          'usage',
          `row ${row} of the column ${shown(name)} is of type ${typeof cell}; ${wayOut}`,
        );
      }
      // Parquet has no place for it, and text keeps every digit.
      types.add(typeof cell === 'bigint' && BigInt.asIntN(64, cell) !== cell ? 'text' : type);
    }
  } else types.add(ARRAY_TYPES[typeOf(cells).name] ?? 'int32');
  return [...types];
}

/** The one type that holds cells of all these types without loss. */
export function commonType(types: readonly ColumnType[]): ColumnType {
  const within = (...allowed: ColumnType[]): boolean => types.every((type) => allowed.includes(type));
  if (types.length > 0 && within(types[0])) return types[0];
  if (within('double', 'float', 'int32')) return 'double';
  return within('int32', 'int64') ? 'int64' : 'text';
}
