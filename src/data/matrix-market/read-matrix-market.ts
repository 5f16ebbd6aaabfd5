// Reads Matrix Market files into sparse rows. Each rank scans its share of the text, and the entries, which may be in
// any order, are then sorted so that every rank has a run of whole rows. Repeated entries add up.
import type { Communicator } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import type { SparseBlocks } from '../../linalg/sparse-blocks.ts';
import { MemoryBudget } from '../block-store.ts';
import { atLine } from '../files/chunk.ts';
import { onRoot } from '../files/first-fault.ts';
import { readShare } from '../files/share.ts';
import { openSources, type Source } from '../files/source.ts';
import { SparseStore } from '../sparse-store.ts';
import { EntryList } from './entry-list.ts';
import { type MatrixHeader, MOST_ROWS, readHeader } from './header.ts';
import { addImpliedEntries } from './implied-entries.ts';
import { scanLines } from './scan-lines.ts';
import { planSegments, sortIntoRows } from './sort-entries.ts';

/** A batch is 1/256 of a rank's entries, within these bounds. */
const BATCHES = 256;
const [SMALLEST_BATCH, LARGEST_BATCH] = [2 ** 18, 2 ** 22];
const SAMPLES_PER_BATCH = 64;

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

/** Collective: reads Matrix Market files, plain or gzipped. Several files are stacked, each below the last. */
export async function readMatrixMarket(
  comm: Communicator,
  files: string | readonly string[],
  options: MatrixMarketOptions = {},
): Promise<MatrixMarketData> {
  return readMatrixSources(comm, await openSources(comm, [files].flat(), options), new MemoryBudget(options.memory));
}

/** `batchSize` is how many entries are handled at a time. By default it grows with the data. */
export async function readMatrixSources(
  comm: Communicator,
  sources: readonly Source[],
  budget: MemoryBudget,
  batchSize?: number,
): Promise<MatrixMarketData> {
  const headers = await onRoot(comm, () => readHeaders(sources));
  const { columns } = headers[0];
  const perRank = headers.reduce((sum, { entries, mirror }) => sum + (mirror ? 2 : 1) * entries, 0) / comm.size;
  batchSize ??= Math.ceil(Math.min(perRank + 1, LARGEST_BATCH, Math.max(SMALLEST_BATCH, perRank / BATCHES)));
  const spacing = Math.ceil(batchSize / SAMPLES_PER_BATCH);

  const sample: number[] = [];
  /** What the rows of entries that are scanned straight into the list still lack. */
  let rowsAbove = 0;
  const list = new EntryList(budget, batchSize, ([entryRows]) => {
    if (rowsAbove > 0) for (let entry = 0; entry < entryRows.length; entry++) entryRows[entry] += rowsAbove;
    for (let entry = 0; entry < entryRows.length; entry += spacing) sample.push(entryRows[entry]);
  });
  const store = new SparseStore(budget, columns);
  try {
    let rows = 0;
    for (const [file, header] of headers.entries()) {
      const isPlain = header.layout === 'coordinate' && header.mirror === 0;
      rowsAbove = isPlain ? rows : 0;
      const listed = isPlain ? list : new EntryList(budget, batchSize);
      try {
        await scanFile(comm, sources[file], header, listed);
        if (!isPlain) await addImpliedEntries(comm, { path: sources[file].path, header, firstRow: rows }, listed, list);
      } finally {
        if (!isPlain) listed.release();
      }
      list.flush();
      rows += header.rows;
    }

    const segments = await planSegments(comm, rows, sample, SAMPLES_PER_BATCH);
    await sortIntoRows(comm, list, segments, store, budget);
    const firstRow = segments.cuts[segments.firsts[comm.rank]];
    return { x: store, rows, columns, firstRow, release: () => store.release() };
  } catch (error) {
    store.release();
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
    if (rows > MOST_ROWS) throw new RankwiseError('limit', `the files have over ${MOST_ROWS} rows; use fewer of them`);
  }
  return headers;
}

async function scanFile(comm: Communicator, source: Source, header: MatrixHeader, list: EntryList): Promise<void> {
  const before = list.count;
  await readShare(comm, [source], { skipLines: header.sizeLine }, (chunk) => scanLines(chunk, header, list));
  const found = await comm.allreduce(list.count - before, 'sum');
  if (found === header.entries) return;
  const wayOut =
    found < header.entries ? 'the file may be cut short; fetch it again, or correct this line' : 'correct this line';
  throw new RankwiseError(
    'input',
    atLine(source.path, header.sizeLine, `${header.entries} entries are declared, but ${found} follow; ${wayOut}`),
  );
}
