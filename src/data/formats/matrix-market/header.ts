// The banner and the size line of a Matrix Market file (Boisvert, Pozo and Remington, NISTIR 5935).

import { type ErrorCode, RankwiseError } from '../../../errors.ts';
import { atLine } from '../../files/chunk.ts';
import { readHead } from '../../files/head.ts';
import type { Source } from '../../files/source.ts';
import { excessOf } from '../../matrix/collect-entries.ts';

const MAX_HEADER_LINES = 1e6;

const FIELDS = ['real', 'double', 'integer', 'unsigned-integer', 'pattern'];
/** What an entry is multiplied by to give its mirror image. */
const MIRRORS = new Map([
  ['general', 0],
  ['symmetric', 1],
  ['hermitian', 1],
  ['skew-symmetric', -1],
]);

export interface MatrixHeader {
  /** `array` lists every value, column by column. */
  layout: 'coordinate' | 'array';
  hasValues: boolean;
  /** 1 if the matrix is symmetric, −1 if it is skew-symmetric, and otherwise 0. */
  mirror: number;
  rows: number;
  columns: number;
  /** How many lines of data must follow. */
  entries: number;
  /** The number of the size line, from 1. */
  sizeLine: number;
}

/** One of the files that are stacked. `firstRow` is the number of rows above it. */
export interface MatrixFile {
  source: Source;
  header: MatrixHeader;
  firstRow: number;
  transpose: boolean;
}

type Refuse = (message: string, code?: ErrorCode) => never;

export function fieldsOf(line: string): string[] {
  return line.trim().split(/\s+/);
}

export function isBlankOrComment(line: string): boolean {
  return /^\s*(%|$)/.test(line);
}

/** Text from a file, short enough for a message. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
}

export async function readHeader(source: Source, transpose: boolean): Promise<MatrixHeader> {
  if (source.format !== 'matrix-market') {
    throw new RankwiseError(
      'input',
      `${source.path} does not begin with %%MatrixMarket; name only Matrix Market files`,
    );
  }
  const isSizeLine = (line: string): boolean => !isBlankOrComment(line);
  const { lines } = await readHead(source, (head) => head.length > MAX_HEADER_LINES || head.some(isSizeLine));
  const refuseAt =
    (index: number): Refuse =>
    (message, code = 'input') => {
      throw new RankwiseError(code, atLine(source.path, index + 1, message));
    };
  const bannerAt = lines.findIndex((line) => line.trim() !== '');
  const kind = parseBanner(lines[bannerAt], refuseAt(bannerAt));
  const sizeAt = lines.findIndex(isSizeLine);
  if (sizeAt < 0)
    refuseAt(lines.length - 1)('no line gives the numbers of rows and columns; the file may be cut short');
  return { ...kind, ...parseSize(lines[sizeAt], kind, transpose, refuseAt(sizeAt)), sizeLine: sizeAt + 1 };
}

type MatrixKind = Pick<MatrixHeader, 'layout' | 'hasValues' | 'mirror'>;

function parseBanner(line: string, refuse: Refuse): MatrixKind {
  const [, object, layout, field, symmetry = 'general'] = fieldsOf(line.toLowerCase());
  const mirror = MIRRORS.get(symmetry);
  if (field === 'complex') refuse('the matrix is complex; save its real part or its magnitude instead');
  const hasValues = field !== 'pattern';
  const isLayout = layout === 'coordinate' || (layout === 'array' && hasValues);
  if (object === 'matrix' && isLayout && FIELDS.includes(field) && mirror !== undefined)
    return { layout, hasValues, mirror };
  return refuse(
    `the banner ${quoted(line.trim())} is not understood; after %%MatrixMarket write matrix, ` +
      'then coordinate or array, then real, integer or (for coordinate) pattern, ' +
      'then general, symmetric or skew-symmetric',
  );
}

function parseSize(
  line: string,
  { layout, mirror }: MatrixKind,
  transpose: boolean,
  refuse: Refuse,
): Pick<MatrixHeader, 'rows' | 'columns' | 'entries'> {
  const fields = fieldsOf(line);
  if (fields.length !== (layout === 'array' ? 2 : 3) || !fields.every((field) => /^\d{1,30}$/.test(field))) {
    const wanted = layout === 'array' ? 'rows and columns' : 'rows, columns and entries';
    refuse(`expected the numbers of ${wanted}, but found ${quoted(line.trim())}`);
  }
  const [rows, columns, declared] = fields.map(Number);
  if (rows === 0 || columns === 0) refuse(`the matrix is ${rows} × ${columns}, so it holds no data`);
  if (mirror !== 0 && rows !== columns)
    refuse(`a symmetric matrix must be square, not ${rows} × ${columns}; call it general`);
  const triangle = (rows * (rows + mirror)) / 2;
  const entries = declared ?? (mirror === 0 ? rows * columns : triangle);
  const [down, across] = transpose ? [columns, rows] : [rows, columns];
  const excess = excessOf({ rows: down, columns: across, entries });
  if (excess) refuse(excess, 'limit');
  return { rows, columns, entries };
}
