// The formats in which a table is written. Ranks turn their rows into pieces side by side, and one process joins the
// pieces into the file.
import { deserialize, serialize } from 'node:v8';
import { RankwiseError } from '../../errors.ts';
import type { Batch, WrittenCell, WrittenColumn } from './columns.ts';
import { csvLine, withoutCsvRows } from './csv.ts';

const PIECE_CELLS = 1 << 16;

export type WrittenFormat = keyof typeof TABLE_FORMATS;

export interface Rows {
  rowCount: number;
  cell(row: number, column: number): WrittenCell;
}

export interface TableEncoder {
  /** The file's next bytes, from a piece without its first `skipped` rows. */
  add(piece: Uint8Array, skipped?: number): Uint8Array;
  finish(): Uint8Array;
}

interface TableFormat {
  pieceOf(rows: Rows, width: number, first: number, end: number): Uint8Array;
  open(columns: readonly WrittenColumn[]): Promise<TableEncoder>;
}

function csvEncoder(
  columns: readonly WrittenColumn[],
  compress = (bytes: Uint8Array): Uint8Array => bytes,
): TableEncoder {
  let header: Uint8Array | undefined = Buffer.from(csvLine(columns.length, (column) => columns[column].name));
  function add(piece: Uint8Array, skipped = 0): Uint8Array {
    const lines = withoutCsvRows(piece, skipped);
    const bytes = header ? Buffer.concat([header, lines]) : lines;
    header = undefined;
    return bytes.length > 0 ? compress(bytes) : bytes;
  }
  return { add, finish: () => add(new Uint8Array()) };
}

function csvPiece({ cell }: Rows, width: number, first: number, end: number): Uint8Array {
  let text = '';
  let row = first;
  const cellAt = (column: number): WrittenCell => cell(row, column);
  for (; row < end; row++) text += csvLine(width, cellAt);
  return Buffer.from(text);
}

const TABLE_FORMATS = {
  csv: { pieceOf: csvPiece, open: async (columns) => csvEncoder(columns) },
  'csv.gz': { pieceOf: csvPiece, open: async (columns) => csvEncoder(columns, (await import('node:zlib')).gzipSync) },
  parquet: {
    pieceOf: ({ cell }, width, first, end) =>
      serialize(
        Array.from({ length: width }, (_, j) => Array.from({ length: end - first }, (_, i) => cell(first + i, j))),
      ),
    async open(columns) {
      const encoder = new (await import('./parquet.ts')).ParquetEncoder(columns);
      const batchOf = (piece: Uint8Array, skipped = 0): Batch =>
        deserialize(piece).map((cells: WrittenCell[]) => cells.slice(skipped));
      return { add: (piece, skipped) => encoder.add(batchOf(piece, skipped)), finish: () => encoder.finish() };
    },
  },
} satisfies Record<string, TableFormat>;

/** From the end of a file's name. */
export function writtenFormatOf(path: string): WrittenFormat {
  if (/\.(parquet|pq)$/i.test(path)) return 'parquet';
  if (/(\.(tsv|jsonl?|ndjson|xlsx?|npy|npz|arrow|feather|zst|zip|bz2|xz)|\.(tsv|jsonl?|parquet)\.gz)$/i.test(path)) {
    throw new RankwiseError(
      'usage',
      `cannot write ${path} in the format of its name; end it in .csv, .csv.gz or .parquet`,
    );
  }
  return /\.gz$/i.test(path) ? 'csv.gz' : 'csv';
}

export function openEncoder(format: WrittenFormat, columns: readonly WrittenColumn[]): Promise<TableEncoder> {
  return TABLE_FORMATS[format].open(columns);
}

export function* piecesOf(
  format: WrittenFormat,
  rows: Rows,
  width: number,
): Generator<{ bytes: Uint8Array; rowCount: number }> {
  const step = Math.ceil(PIECE_CELLS / width);
  for (let first = 0; first < rows.rowCount; first += step) {
    const end = Math.min(first + step, rows.rowCount);
    yield { bytes: TABLE_FORMATS[format].pieceOf(rows, width, first, end), rowCount: end - first };
  }
}
