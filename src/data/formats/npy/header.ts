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

function refusal(source: Source, fault: string): RankwiseError {
  return new RankwiseError('input', `${source.path} ${fault}`);
}

function damaged(source: Source): RankwiseError {
  return refusal(source, 'has a damaged .npy header; save it again with numpy.save');
}

function typeOf(source: Source, descriptor: string): Pick<NpyColumn, 'type' | 'littleEndian'> {
  const [, order, type] = NUMBER_TYPE.exec(descriptor) ?? [];
  if (type !== undefined) return { type: type as NpyType, littleEndian: order !== '>' };
  if (!/^[<>|=]?[a-zA-Z]\w{0,9}(\[\w{1,9}\])?$/.test(descriptor)) throw damaged(source);
  const wayOut = 'save array.astype(float), or export text and dates as CSV or Parquet';
  throw refusal(source, `holds values of the NumPy type ${descriptor}, not plain real numbers; ${wayOut}`);
}

function bytesOfType(type: NpyType): number {
  return Number(type[1]);
}

/** The fields of a structured array, whose list starts at `at`, and the bytes of one record. */
function fieldsOf(source: Source, text: string, at: number, dataStart: number): [NpyColumn[], number] {
  const columns: NpyColumn[] = [];
  let bytes = 0;
  FIELD.lastIndex = at;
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

async function dictionaryOf(source: Source): Promise<{ text: string; dataStart: number }> {
  const opening = await readContent(source, 0, 12);
  if (opening.length < 12) throw damaged(source);
  const version = opening[6];
  if (version < 1 || version > 3) throw refusal(source, `is of .npy version ${version}, not 1 to 3; export it as CSV`);
  const [start, length] = version === 1 ? [10, opening.readUInt16LE(8)] : [12, opening.readUInt32LE(8)];
  if (length > MAX_HEADER_BYTES || start + length > source.size) throw damaged(source);
  const text = (await readContent(source, start, length)).toString(version === 3 ? 'utf8' : 'latin1');
  return { text, dataStart: start + length };
}

/** Reads the header, and checks that the file has just the cells that it declares. */
export async function readNpyHeader(source: Source): Promise<NpyHeader> {
  const { text, dataStart } = await dictionaryOf(source);
  const type = /'descr':\s{0,9}(?:'([^']*)'|\[)/.exec(text);
  const order = /'fortran_order':\s{0,9}(True|False)/.exec(text);
  const shapeText = /'shape':\s{0,9}\(((?:\d{1,15}L?(?:, ?|(?=\)))){0,64})\)/.exec(text);
  if (!type || !order || !shapeText) throw damaged(source);
  const shape = shapeText[1].match(/\d+/g)?.map(Number) ?? [];
  const isStructured = type[1] === undefined;
  if (shape.length === 0 || shape.length > (isStructured ? 1 : 2)) {
    throw refusal(source, `has the shape (${shape.join(', ')}), not rows × columns; reshape it before saving`);
  }

  const [rows, width = 1] = shape;
  if (width > MAX_COLUMNS) {
    throw new RankwiseError('limit', `${source.path} has ${width} columns, over the limit of ${MAX_COLUMNS}`);
  }
  const byColumn = order[1] === 'True' && !isStructured;
  let columns: NpyColumn[];
  let rowBytes: number;
  if (isStructured) [columns, rowBytes] = fieldsOf(source, text, type.index + type[0].length, dataStart);
  else {
    const cell = typeOf(source, type[1]);
    const step = bytesOfType(cell.type) * (byColumn ? rows : 1);
    columns = Array.from({ length: width }, (_, at) => ({ name: `V${at + 1}`, ...cell, start: dataStart + at * step }));
    rowBytes = width * bytesOfType(cell.type);
  }
  if (columns.length === 0) throw refusal(source, 'has no columns');

  const [declared, held] = [rows * rowBytes, source.size - dataStart];
  const sizes = `its shape (${shape.join(', ')}) takes ${declared} bytes, and it has ${held}`;
  if (held < declared) throw refusal(source, `is cut short: ${sizes}; copy it again`);
  if (held > declared) throw refusal(source, `holds more than one array: ${sizes}; save each to a file of its own`);
  return { rows, columns, stride: byColumn ? rowBytes / width : rowBytes, byColumn, dataStart };
}
