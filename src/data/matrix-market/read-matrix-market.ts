// Reads Matrix Market files into sparse rows. Each rank scans its share of the text, and the entries, which may be in
// any order, are then sorted so that every rank has a run of whole rows. Repeated entries add up.
import type { Communicator } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import type { SparseRows } from '../../linalg/sparse-rows.ts';
import { BlockStore, MemoryBudget } from '../block-store.ts';
import { onRoot } from '../files/first-fault.ts';
import { readShare } from '../files/share.ts';
import { openSources, type Source } from '../files/source.ts';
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

/** One rank's run of a sparse matrix's rows. The ranks' runs are in rank order. */
export interface SparseMatrix {
  /** The rows on all ranks together. */
  readonly rows: number;
  readonly columns: number;
  readonly localRows: number;
  /** The number of this rank's first row, from 0. */
  readonly firstRow: number;
  /** Whether some of the local rows are on disk. */
  readonly isSpilled: boolean;
  /** One pass over the local rows, in order. A block is valid until the next one is asked for. */
  blocks(): Iterable<SparseRows>;
  /** Frees the memory and the temporary file. */
  release(): void;
}

/** Collective: reads Matrix Market files, plain or gzipped. Several files are stacked, each below the last. */
export async function readMatrixMarket(
  comm: Communicator,
  files: readonly string[],
  options: MatrixMarketOptions = {},
): Promise<SparseMatrix> {
  return readMatrixSources(comm, await openSources(comm, files, options), new MemoryBudget(options.memory));
}

/** `batchSize` is how many entries are handled at a time. By default it grows with the data. */
export async function readMatrixSources(
  comm: Communicator,
  sources: readonly Source[],
  budget: MemoryBudget,
  batchSize?: number,
): Promise<SparseMatrix> {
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
  const store = new BlockStore(budget);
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
    await sortIntoRows(comm, list, segments, { columns, budget }, ({ starts, indices, values }) =>
      store.adopt([starts, indices, values], undefined),
    );
    const [firstRow, endRow] = [comm.rank, comm.rank + 1].map((rank) => segments.cuts[segments.firsts[rank]]);
    return {
      rows,
      columns,
      firstRow,
      localRows: endRow - firstRow,
      isSpilled: store.spilledBytes > 0,
      *blocks(): Generator<SparseRows> {
        for (const { arrays } of store.blocks()) {
          const [starts, indices, values] = arrays as [Int32Array, Int32Array, Float64Array];
          yield { rows: starts.length - 1, columns, starts, indices, values };
        }
      },
      release: () => store.release(),
    };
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
  const wayOut = found < header.entries ? 'the file may be cut short; fetch it again, or correct' : 'correct';
  throw new RankwiseError(
    'input',
    `${source.path}, line ${header.sizeLine}: ${header.entries} entries are declared, but ${found} follow; ${wayOut} this line`,
  );
}
