// Reads Matrix Market files into sparse rows. Each rank scans its share of the text, and the entries, which may be in
// any order, are then sorted so that every rank has a run of whole rows. Repeated entries add up.
import type { Communicator } from '../../../communicator.ts';
import { RankwiseError } from '../../../errors.ts';
import type { SparseBlocks } from '../../../linalg/sparse/sparse-blocks.ts';
import { atLine } from '../../files/chunk.ts';
import { onRoot } from '../../files/first-fault.ts';
import { readShare } from '../../files/share.ts';
import type { Source } from '../../files/source.ts';
import { EntryList } from '../../matrix/entry-list.ts';
import { OrderedRows } from '../../matrix/ordered-rows.ts';
import type { MemoryBudget } from '../../store/block-store.ts';
import { MAX_ROWS, type MatrixFile, type MatrixHeader, readHeader } from './header.ts';
import { addImpliedEntries } from './implied-entries.ts';
import { scanLines } from './scan-lines.ts';

/** A batch is 1/256 of a rank's entries, within these bounds. */
const BATCHES = 256;
const [SMALLEST_BATCH, LARGEST_BATCH] = [2 ** 18, 2 ** 22];

export interface MatrixMarketOptions {
  /** The bytes of data that this rank keeps in memory. The rest streams from a temporary file. */
  memory?: number;
  /** The encoding of the text. By default it is detected. */
  encoding?: string;
}

/** One rank's rows. Rank order is row order. */
export interface MatrixMarketData {
  x: SparseBlocks;
  /** The rows on all ranks. */
  rows: number;
  columns: number;
  /** The number, from 0, of this rank's first row. */
  firstRow: number;
  /** Frees the memory and the spill file. */
  release(): void;
}

/** `batchSize` is how many entries are handled at a time. By default it grows with the data. */
export async function readMatrixSources(
  comm: Communicator,
  sources: readonly Source[],
  budget: MemoryBudget,
  batchSize?: number,
): Promise<MatrixMarketData> {
  const headers = await onRoot(comm, () => readHeaders(sources));
  let rows = 0;
  const files = headers.map((header, i): MatrixFile => {
    rows += header.rows;
    return { source: sources[i], header, firstRow: rows - header.rows };
  });
  const { columns } = headers[0];
  const perRank = headers.reduce((sum, { entries, mirror }) => sum + (mirror ? 2 : 1) * entries, 0) / comm.size;
  batchSize ??= Math.ceil(Math.min(perRank + 1, LARGEST_BATCH, Math.max(SMALLEST_BATCH, perRank / BATCHES)));

  const ordered = new OrderedRows(comm, budget, columns, batchSize);
  const list = new EntryList(budget, batchSize, (batch) => ordered.take(batch));
  try {
    // Files that are shared out together stay in row order from one rank to the next.
    if (files.every(listsAllEntries)) await scanFiles(comm, files, list);
    else for (const file of files) await scanAlone(comm, file, list, () => new EntryList(budget, batchSize));
    return { ...(await ordered.complete(list, rows)), rows, columns, release: () => ordered.release() };
  } catch (error) {
    ordered.release();
    throw error;
  } finally {
    list.release();
  }
}

async function readHeaders(sources: readonly Source[]): Promise<MatrixHeader[]> {
  const headers: MatrixHeader[] = [];
  let rows = 0;
  for (const source of sources) {
    const header = await readHeader(source);
    headers.push(header);
    rows += header.rows;
    if (header.columns !== headers[0].columns) {
      throw new RankwiseError(
        'input',
        `${source.path} has ${header.columns} columns, but ${sources[0].path} has ${headers[0].columns}; ` +
          'files are stacked, so they must have the same columns',
      );
    }
    if (rows > MAX_ROWS) throw new RankwiseError('limit', `the files have over ${MAX_ROWS} rows; use fewer of them`);
  }
  return headers;
}

function listsAllEntries({ header }: MatrixFile): boolean {
  return header.layout === 'coordinate' && header.mirror === 0;
}

async function scanAlone(
  comm: Communicator,
  file: MatrixFile,
  list: EntryList,
  newList: () => EntryList,
): Promise<void> {
  if (listsAllEntries(file)) return scanFiles(comm, [file], list);
  const listed = newList();
  try {
    await scanFiles(comm, [{ ...file, firstRow: 0 }], listed);
    await addImpliedEntries(comm, file, listed, list);
  } finally {
    listed.release();
  }
}

async function scanFiles(comm: Communicator, files: MatrixFile[], list: EntryList): Promise<void> {
  const found = new Float64Array(files.length);
  const sources = files.map(({ source }) => source);
  await readShare(comm, sources, { skipLines: files.map(({ header }) => header.sizeLine) }, (chunk, { file }) => {
    const before = list.count;
    scanLines(chunk, files[file].header, list, files[file].firstRow);
    found[file] += list.count - before;
  });
  await comm.allreduceInto(found, 'sum');
  for (const [file, { source, header }] of files.entries()) {
    if (found[file] === header.entries) continue;
    const wayOut =
      found[file] < header.entries
        ? 'the file may be cut short; fetch it again, or correct this line'
        : 'correct this line';
    const fault = `${header.entries} entries are declared, but ${found[file]} follow; ${wayOut}`;
    throw new RankwiseError('input', atLine(source.path, header.sizeLine, fault));
  }
}
