// The meaning of each Parquet column (LogicalTypes.md). Parquet has no type for durations or categories, so Arrow,
// pandas and Spark each note those in the file's metadata.
import { type FileMetaData, parquetSchema, type SchemaElement, type SchemaTree } from 'hyparquet';
import { DamageError } from '../../codecs/damage.ts';
import { FlatTable } from '../arrow/flat-table.ts';
import { fieldsOf as arrowFieldsOf } from '../arrow/schema.ts';
import { type Field, isPandasIndex } from '../columnar/columnar-layout.ts';
import type { ValueType } from '../columnar/value-type.ts';

const WIDTHS: Record<string, number> = {
  BOOLEAN: 4,
  INT32: 4,
  FLOAT: 4,
  INT64: 8,
  DOUBLE: 8,
  INT96: 12,
  BYTE_ARRAY: 0,
};
const SCALES: Record<string, number> = { MILLIS: 3, MICROS: 6, NANOS: 9 };
const MAX_VALUE_BYTES = 2 ** 16;

export interface ParquetField extends Field {
  /** Its place among the columns of a row group, where a record has one for each of its fields. */
  leaf: number;
  isOptional: boolean;
}

function integerTypeOf(element: SchemaElement, meaning: string, width: number, legacyTypes: boolean): ValueType {
  const { logical_type: logical, converted_type: converted = '' } = element;
  const scale = SCALES[logical && 'unit' in logical ? logical.unit : converted.split('_')[1]];
  if (meaning === 'DATE' && width === 4) return { kind: 'date', width };
  if (meaning.startsWith('TIMESTAMP') && width === 8) return { kind: 'timestamp', width, scale };
  if (meaning.startsWith('TIME') && !legacyTypes) return { kind: 'integer', width, scale };
  return {
    kind: 'integer',
    width,
    isUnsigned: logical?.type === 'INTEGER' ? !logical.isSigned : converted.startsWith('UINT'),
  };
}

function valueTypeOf(element: SchemaElement, legacyTypes: boolean): ValueType {
  const { type = '', logical_type: logical } = element;
  const width = WIDTHS[type] ?? (element.type_length || -1);
  const meaning = logical?.type ?? element.converted_type ?? '';
  const scale = (logical?.type === 'DECIMAL' ? logical.scale : element.scale) ?? 0;
  if (!(width >= 0 && width <= MAX_VALUE_BYTES && Math.abs(scale) <= 300))
    throw new DamageError('a column has an impossible type');
  if (type === 'BOOLEAN') return { kind: 'boolean', width };
  if (meaning === 'NULL') return { kind: 'null', width };
  if (type === 'INT96') return { kind: 'timestamp', width, scale: 9 };
  if (type === 'FLOAT' || type === 'DOUBLE' || (meaning === 'FLOAT16' && width === 2)) return { kind: 'float', width };
  if (meaning === 'DECIMAL') return { kind: 'integer', width, scale, isBigEndian: type.endsWith('ARRAY') };
  if (type.startsWith('INT')) return integerTypeOf(element, meaning, width, legacyTypes);
  if (meaning === 'INTERVAL' && width === 12) return { kind: 'interval', width };
  if (meaning === 'UUID' || meaning === 'JSON') return { kind: meaning === 'UUID' ? 'uuid' : 'json', width };
  return { kind: /^(STRING|UTF8|ENUM)$/.test(meaning) ? 'text' : 'binary', width };
}

type Notes = [name: string, note: Partial<ValueType>][];

/** Other programs pass these notes on and may spoil them, which does the rows no harm. */
function listIn<T>(json: string, key: string): T[] {
  try {
    return JSON.parse(json)[key].filter(Boolean);
  } catch {
    return [];
  }
}

/** By key in the file's metadata, what its value says of the columns. */
const NOTE_READERS: Record<string, (value: string) => Notes> = {
  'ARROW:schema'(value) {
    const bytes = Buffer.from(value, 'base64');
    const schema = FlatTable.rootOf(bytes.subarray(bytes.readInt32LE() === -1 ? 8 : 4)).table(2);
    return arrowFieldsOf(schema).flatMap(({ name, type, isDuration }): Notes => {
      if (!isDuration && !type?.isCategory) return [];
      return [[name, { isCategory: type?.isCategory, ...(isDuration && { scale: type?.scale }) }]];
    });
  },
  pandas(value) {
    const columns: { name: string; pandas_type: string }[] = listIn(value, 'columns');
    return columns
      .filter((column) => column.pandas_type === 'categorical')
      .map(({ name }) => [name, { isCategory: true }]);
  },
  'org.apache.spark.sql.parquet.row.metadata'(value) {
    const fields: { name: string; type: unknown }[] = listIn(value, 'fields');
    return fields
      .filter(({ type }) => String(type).startsWith('interval '))
      .map(({ name, type }) => [
        name,
        /^interval (year|month)/.test(String(type)) ? { kind: 'interval' } : { scale: 6 },
      ]);
  },
};

function notesOf({ key_value_metadata: pairs = [] }: FileMetaData): Map<string, Partial<ValueType>> {
  const notes = new Map<string, Partial<ValueType>>();
  for (const { key, value } of pairs) {
    if (!Object.hasOwn(NOTE_READERS, key) || !value) continue;
    for (const [name, note] of NOTE_READERS[key](value)) notes.set(name, { ...notes.get(name), ...note });
  }
  return notes;
}

function leavesOf({ children, element }: SchemaTree): number {
  return children.reduce((sum, child) => sum + leavesOf(child), children.length === 0 && element.type ? 1 : 0);
}

export function fieldsOf(metadata: FileMetaData, legacyTypes = false): ParquetField[] {
  const notes = legacyTypes ? undefined : notesOf(metadata);
  // Columns of one type share its description, which keeps the layout of a wide file small.
  const types = new Map<string, ValueType>();
  let leaves = 0;
  const fields = parquetSchema(metadata).children.map((tree): ParquetField => {
    const { name, repetition_type: repetition, type: stored } = tree.element;
    const field = { name, leaf: leaves, isOptional: repetition === 'OPTIONAL' };
    leaves += leavesOf(tree);
    if (tree.children.length > 0 || repetition === 'REPEATED' || !stored) return field;
    const own = valueTypeOf(tree.element, legacyTypes);
    const note = notes?.get(name);
    const type = own.kind === 'integer' && !own.scale ? { ...own, ...note } : { ...own, isCategory: note?.isCategory };
    const key = JSON.stringify(type);
    if (!types.has(key)) types.set(key, type);
    return { ...field, type: types.get(key) };
  });
  return fields.filter((field) => !isPandasIndex(field));
}
