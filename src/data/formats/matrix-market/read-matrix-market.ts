// Reads Matrix Market files into sparse rows. Each rank scans its share of the text, and the entries, which may be in
// any order, are then sorted so that every rank has a run of whole rows. Repeated entries add up.

import type { Communicator } from '../../../communicator.ts';
import { RankwiseError } from '../../../errors.ts';
import type { SparseBlocks } from '../../../linalg/sparse/sparse-blocks.ts';
import { atLine } from '../../files/chunk.ts';
import { onRoot } from '../../files/first-fault.ts';
import { readShare } from '../../files/share.ts';
import type { Source } from '../../files/source.ts';
import { batchSizeFor, collectEntries, stackedSize } from '../../matrix/collect-entries.ts';
import { EntryList } from '../../matrix/entry-list.ts';
import type { MemoryBudget } from '../../store/block-store.ts';
import { type MatrixFile, type MatrixHeader, readHeader } from './header.ts';
import { addImpliedEntries } from './implied-entries.ts';
import { scanLines } from './scan-lines.ts';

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

/** Collective. `batchSize` is how many entries are handled at a time. By default it grows with the data. */
export async function readMatrixSources(
  comm: Communicator,
  sources: readonly Source[],
  budget: MemoryBudget,
  { transpose = false, batchSize }: { transpose?: boolean; batchSize?: number } = {},
): Promise<MatrixMarketData> {
  const headers = await onRoot(comm, async () => {
    const all: MatrixHeader[] = [];
    for (const source of sources) all.push(await readHeader(source, transpose));
    return all;
  });
  const sizes = headers.map(({ rows, columns, entries, mirror }, i) => ({
    path: sources[i].path,
    ...(transpose ? { rows: columns, columns: rows } : { rows, columns }),
    entries: (mirror ? 2 : 1) * entries,
  }));
  let rows = 0;
  const files = headers.map((header, i): MatrixFile => {
    rows += sizes[i].rows;
    return { source: sources[i], header, firstRow: rows - sizes[i].rows, transpose };
  });
  const size = stackedSize(sizes);
  const batch = batchSize ?? batchSizeFor(comm, size.entries);
  const scan = async (list: EntryList): Promise<void> => {
    // Files that are shared out together stay in row order from one rank to the next.
    if (files.every(listsAllEntries)) return scanFiles(comm, files, list);
    for (const file of files) await scanAlone(comm, file, list, () => new EntryList(budget, batch));
  };
  return collectEntries(comm, size, budget, scan, batch);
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
    await scanFiles(comm, [{ ...file, firstRow: 0, transpose: false }], listed);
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
    scanLines(chunk, files[file], list);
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
