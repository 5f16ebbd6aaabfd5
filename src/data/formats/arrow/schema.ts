// Arrow's schema (Schema.fbs): the type of each column, and where its arrays are among those of a batch.
import { DamageError } from '../../codecs/damage.ts';
import { MAX_COLUMNS, MAX_NESTING } from '../../schema/limits.ts';
import type { Field } from '../columnar/columnar-layout.ts';
import type { ValueType } from '../columnar/value-type.ts';
import type { FlatTable } from './flat-table.ts';

/** The members of the union `Type`, from 1. */
const TYPE_NAMES = `Null Int FloatingPoint Binary Utf8 Bool Decimal Date Time Timestamp Interval List Struct Union
  FixedSizeBinary FixedSizeList Map Duration LargeBinary LargeUtf8 LargeList RunEndEncoded BinaryView Utf8View ListView
  LargeListView`.split(/\s+/);

/** The buffers of an array, for the types that have other than two: validity, and values or offsets. */
const BUFFER_COUNTS: Record<string, number> = {
  Null: 0,
  RunEndEncoded: 0,
  Struct: 1,
  FixedSizeList: 1,
  Binary: 3,
  Utf8: 3,
  LargeBinary: 3,
  LargeUtf8: 3,
  ListView: 3,
  LargeListView: 3,
};
const MAX_VALUE_BYTES = 2 ** 16;

/** How many arrays, buffers and arrays of views come before an array in a batch. Views have more buffers than two. */
export interface ArrayPlace {
  node: number;
  buffer: number;
  views: number;
}

export interface ArrowField extends Field {
  place: ArrayPlace;
  /** For values whose length varies: the bytes of an offset, or 16 for a view. */
  offsetBytes: number;
  dictionary?: { id: number; indexBytes: number };
  isDuration: boolean;
}

function valueTypeOf(name: string, type: FlatTable): ValueType | undefined {
  const first = (otherwise = 0): number => type.integer(0, 2, otherwise);
  if (/Utf8/.test(name)) return { kind: 'text', width: 0 };
  if (/Binary/.test(name)) return { kind: 'binary', width: name === 'FixedSizeBinary' ? type.integer(0, 4) || -1 : 0 };
  const types: Record<string, () => ValueType> = {
    Null: () => ({ kind: 'null', width: 0 }),
    Bool: () => ({ kind: 'boolean', width: 4 }),
    Int: () => ({ kind: 'integer', width: type.integer(0, 4) / 8, isUnsigned: type.integer(1, 1) === 0 }),
    FloatingPoint: () => ({ kind: 'float', width: [2, 4, 8][first()] }),
    Decimal: () => ({ kind: 'integer', width: type.integer(2, 4, 128) / 8, scale: type.integer(1, 4) }),
    Date: () => (first(1) === 0 ? { kind: 'date', width: 4 } : { kind: 'timestamp', width: 8, scale: 3 }),
    Time: () => ({ kind: 'integer', width: type.integer(1, 4, 32) / 8, scale: 3 * first(1) }),
    Timestamp: () => ({ kind: 'timestamp', width: 8, scale: 3 * first() }),
    Duration: () => ({ kind: 'integer', width: 8, scale: 3 * first(1) }),
    Interval: () => ({ kind: 'interval', width: [4, 8, 16][first()] }),
  };
  return types[name]?.();
}

function isPossible({ kind, width, scale = 0 }: ValueType): boolean {
  if (kind === 'integer') return [1, 2, 4, 8, 16, 32].includes(width) && Math.abs(scale) <= 300;
  return width >= 0 && width <= MAX_VALUE_BYTES && scale >= 0 && scale <= 9;
}

function typeNameOf(field: FlatTable): string {
  const name = TYPE_NAMES[field.integer(2, 1) - 1];
  if (name === undefined) throw new DamageError('a column is of an unknown type');
  return name;
}

/** Moves `place` past a field's arrays and those of its children. */
function passArrays(field: FlatTable, place: ArrayPlace, depth: number): void {
  if (depth > MAX_NESTING || ++place.node > 8 * MAX_COLUMNS) throw new DamageError('its columns nest too deeply');
  const name = field.table(4) ? 'Int' : typeNameOf(field);
  place.buffer += name === 'Union' ? 1 + (field.table(3)?.integer(0, 2) ?? 0) : (BUFFER_COUNTS[name] ?? 2);
  if (name === 'BinaryView' || name === 'Utf8View') place.views++;
  if (name !== 'Int') for (const child of field.tables(5)) passArrays(child, place, depth + 1);
}

export function fieldsOf(schema: FlatTable | undefined): ArrowField[] {
  if (schema === undefined) throw new DamageError('it has no schema');
  if (schema.integer(0, 2) !== 0) throw new DamageError('it is big-endian');
  const next = { node: 0, buffer: 0, views: 0 };
  return schema.tables(1).map((field) => {
    const place = { ...next };
    passArrays(field, next, 0);
    const typeName = typeNameOf(field);
    const type = valueTypeOf(typeName, field.table(3) ?? field);
    const encoding = field.table(4);
    const dictionary = encoding && {
      id: encoding.integer(0, 8),
      indexBytes: (encoding.table(1)?.integer(0, 4) ?? 32) / 8,
    };
    if ((type && !isPossible(type)) || ![1, 2, 4, 8].includes(dictionary?.indexBytes ?? 1)) {
      throw new DamageError('a column has an impossible type');
    }
    if (type && dictionary) type.isCategory = true;
    if (type?.width === 16 && field.tables(6).some((pair) => pair.text(1) === 'arrow.uuid')) type.kind = 'uuid';
    const offsetBytes = typeName.endsWith('View') ? 16 : typeName.startsWith('Large') ? 8 : 4;
    return { name: field.text(0), type, place, offsetBytes, dictionary, isDuration: typeName === 'Duration' };
  });
}
