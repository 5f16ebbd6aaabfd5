// The header of NumPy's .npy format, versions 1 to 3: a Python dictionary of the type, the order and the shape.

import { RankwiseError } from '../../../errors.ts';
import { readContent } from '../../files/content.ts';
import type { Source } from '../../files/source.ts';
import { MAX_COLUMNS } from '../../schema/limits.ts';

const MAX_HEADER_BYTES = 4 * 2 ** 20;
const NUMBER_TYPE = /^([<>|=]?)(f[248]|[iu][1248]|b1)$/;
const FIELD = /\(\s*(['"])((?:(?!\1).)*)\1\s*,\s*'([^']*)'\s*\)\s*,?\s*/y;

export type NpyType = 'f2' | 'f4' | 'f8' | 'i1' | 'i2' | 'i4' | 'i8' | 'u1' | 'u2' | 'u4' | 'u8' | 'b1';

export interface NpyColumn {
  name: string;
  type: NpyType;
  littleEndian: boolean;
  /** Where its first cell is in the file. */
  start: number;
}

export interface NpyHeader {
  rows: number;
  /** Named V1, V2 and so on, or by the fields of a structured array. */
  columns: NpyColumn[];
  /** The bytes from one cell of a column to the next. */
  stride: number;
  /** Whether each column's cells are together (Fortran order), rather than each row's. */
  byColumn: boolean;
  dataStart: number;
}

type NpyFile = Pick<Source, 'path' | 'size'>;

/** What the header says. */
export interface NpyDescription {
  /** Such as `<f8`. For a structured array it starts with the list of the fields. */
  descriptor: string;
  isFortran: boolean;
  shape: number[];
  dataStart: number;
}

function refusal(source: NpyFile, fault: string): RankwiseError {
  return new RankwiseError('input', `${source.path} ${fault}`);
}

function damaged(source: NpyFile): RankwiseError {
  return refusal(source, 'has a damaged .npy header; save it again with numpy.save');
}

export function typeOf(source: NpyFile, descriptor: string): Pick<NpyColumn, 'type' | 'littleEndian'> {
  const [, order, type] = NUMBER_TYPE.exec(descriptor) ?? [];
  if (type !== undefined) return { type: type as NpyType, littleEndian: order !== '>' };
  if (!/^[<>|=]?[a-zA-Z]\w{0,9}(\[\w{1,9}\])?$/.test(descriptor)) throw damaged(source);
  const wayOut = 'save array.astype(float), or export text and dates as CSV or Parquet';
  throw refusal(source, `holds values of the NumPy type ${descriptor}, not plain real numbers; ${wayOut}`);
}

export function bytesOfType(type: NpyType): number {
  return Number(type[1]);
}

/** The fields of a structured array, whose list `text` starts with, and the bytes of one record. */
function fieldsOf(source: Source, text: string, dataStart: number): [NpyColumn[], number] {
  const columns: NpyColumn[] = [];
  let bytes = 0;
  FIELD.lastIndex = 1;
  while (text[FIELD.lastIndex] !== ']') {
    const [, , name, descriptor] = FIELD.exec(text) ?? [];
    if (name === undefined)
      throw refusal(source, 'has fields that are not single numbers; export it as CSV or Parquet');
    const padding = name === '' ? /^\|V(\d+)$/.exec(descriptor) : null;
    if (padding === null) columns.push({ name, ...typeOf(source, descriptor), start: dataStart + bytes });
    bytes += padding ? Number(padding[1]) : bytesOfType(columns[columns.length - 1].type);
  }
  return [columns, bytes];
}

/** Of a file, or of a member of an archive. `read` may give fewer bytes at the end. */
export async function describeNpy(
  source: NpyFile,
  read: (start: number, length: number) => Promise<Buffer>,
): Promise<NpyDescription> {
  const opening = await read(0, 12);
  if (opening.length < 12 || opening.toString('latin1', 0, 6) !== '\x93NUMPY') throw damaged(source);
  const version = opening[6];
  if (version < 1 || version > 3) throw refusal(source, `is of .npy version ${version}, not 1 to 3; export it as CSV`);
  const [start, length] = version === 1 ? [10, opening.readUInt16LE(8)] : [12, opening.readUInt32LE(8)];
  if (length > MAX_HEADER_BYTES || start + length > source.size) throw damaged(source);
  const text = (await read(start, length)).toString(version === 3 ? 'utf8' : 'latin1');
  const type = /'descr':\s{0,9}(?:'([^']*)'|\[)/.exec(text);
  const order = /'fortran_order':\s{0,9}(True|False)/.exec(text);
  const shape = /'shape':\s{0,9}\(((?:\d{1,15}L?(?:, ?|(?=\)))){0,64})\)/.exec(text);
  if (!type || !order || !shape) throw damaged(source);
  return {
    descriptor: type[1] ?? text.slice(type.index + type[0].length - 1),
    isFortran: order[1] === 'True',
    shape: shape[1].match(/\d+/g)?.map(Number) ?? [],
    dataStart: start + length,
  };
}

/** Throws unless the file has just the bytes of data that its header declares. */
export function checkLength(source: NpyFile, { shape, dataStart }: NpyDescription, declared: number): void {
  const held = source.size - dataStart;
  const sizes = `its shape (${shape.join(', ')}) takes ${declared} bytes, and it has ${held}`;
  if (held < declared) throw refusal(source, `is cut short: ${sizes}; copy it again`);
  if (held > declared) throw refusal(source, `holds more than one array: ${sizes}; save each to a file of its own`);
}

/** Of an array of any number of axes. `cells` has its elements as one column, in the file's order. */
export interface ArrayHeader {
  shape: number[];
  isFortran: boolean;
  cells: NpyHeader;
}

export async function readNpyArrayHeader(source: Source): Promise<ArrayHeader> {
  const description = await describeNpy(source, (start, length) => readContent(source, start, length));
  const { descriptor, shape, isFortran, dataStart } = description;
  if (descriptor[0] === '[') throw refusal(source, 'has named fields, not one type of number; read it as a table');
  const column = { name: 'V1', ...typeOf(source, descriptor), start: dataStart };
  const [rows, stride] = [shape.reduce((product, size) => product * size, 1), bytesOfType(column.type)];
  checkLength(source, description, rows * stride);
  return { shape, isFortran, cells: { rows, columns: [column], stride, byColumn: false, dataStart } };
}

/** The header of an array that is a table. */
export async function readNpyHeader(source: Source): Promise<NpyHeader> {
  const description = await describeNpy(source, (start, length) => readContent(source, start, length));
  const { descriptor, shape, dataStart } = description;
  const isStructured = descriptor[0] === '[';
  if (shape.length === 0 || shape.length > (isStructured ? 1 : 2)) {
    throw refusal(source, `has the shape (${shape.join(', ')}), not rows × columns; reshape it before saving`);
  }

  const [rows, width = 1] = shape;
  if (width > MAX_COLUMNS) {
    throw new RankwiseError('limit', `${source.path} has ${width} columns, over the limit of ${MAX_COLUMNS}`);
  }
  const byColumn = description.isFortran && !isStructured;
  let columns: NpyColumn[];
  let rowBytes: number;
  if (isStructured) [columns, rowBytes] = fieldsOf(source, descriptor, dataStart);
  else {
    const cell = typeOf(source, descriptor);
    const step = bytesOfType(cell.type) * (byColumn ? rows : 1);
    columns = Array.from({ length: width }, (_, at) => ({ name: `V${at + 1}`, ...cell, start: dataStart + at * step }));
    rowBytes = width * bytesOfType(cell.type);
  }
  if (columns.length === 0) throw refusal(source, 'has no columns');

  checkLength(source, description, rows * rowBytes);
  return { rows, columns, stride: byColumn ? rowBytes / width : rowBytes, byColumn, dataStart };
}
