// Sorts entries by row across the ranks, within the memory budget: a sample sort. The rows are cut into segments of
// about one batch of entries, and each rank is given a run of segments. Every batch is split by segment and its pieces
// sent to their owners; then each segment's pieces become one block of compressed rows.

import type { Communicator } from '../../communicator.ts';
import { countBelow } from '../../linalg/binary-search.ts';
import { Workspace } from '../../linalg/memory/heap.ts';
import type { SparseRows } from '../../linalg/sparse/sparse-rows.ts';
import { BlockStore, type MemoryBudget } from '../store/block-store.ts';
import type { SparseStore } from '../store/sparse-store.ts';
import {
  addressesOf,
  allocateEntries,
  type Entries,
  MAX_BLOCK_ROWS,
  sliceEntries,
  sortingKernel,
  tidyRows,
} from './entries.ts';
import type { EntryList } from './entry-list.ts';

/** Segment s starts at row `cuts[s]`, and rank r's run at segment `firsts[r]`. Each list closes with the end. */
export interface Segments {
  cuts: Int32Array;
  firsts: number[];
}

/** Adds cuts up to `row`, as many as keep a segment within a block's rows. */
export function cutAt(cuts: number[], row: number): void {
  while (cuts[cuts.length - 1] < row) cuts.push(Math.min(row, cuts[cuts.length - 1] + MAX_BLOCK_ROWS));
}

/** Collective: segments of about one batch of the entries, and about as many of them for each rank. */
export async function planSegments(comm: Communicator, rows: number, list: EntryList): Promise<Segments> {
  list.flush();
  const { sample, samplesPerBatch: perSegment } = list;
  const samples = await comm.allgather(Int32Array.from(sample));
  const sorted = new Int32Array(samples.reduce((count, part) => count + part.length, 0));
  let filled = 0;
  for (const part of samples) {
    sorted.set(part, filled);
    filled += part.length;
  }
  sorted.sort();

  const cuts = [0];
  const firsts = [0];
  for (let rank = 0; rank < comm.size; rank++) {
    const [from, to] = [rank, rank + 1].map((cut) => Math.floor((sorted.length * cut) / comm.size));
    for (let place = from + perSegment; place < to; place += perSegment) cutAt(cuts, sorted[place]);
    cutAt(cuts, rank + 1 === comm.size ? rows : (sorted[to] ?? 0));
    firsts.push(cuts.length - 1);
  }
  return { cuts: Int32Array.from(cuts), firsts };
}

/** Collective: drains the list, and appends this rank's segments to `rows`, but for those that are there already. */
export async function sortIntoRows(
  comm: Communicator,
  list: EntryList,
  { cuts, firsts }: Segments,
  rows: SparseStore,
  budget: MemoryBudget,
): Promise<void> {
  const [first, end] = [firsts[comm.rank], firsts[comm.rank + 1]];
  const store = new BlockStore<number>(budget);
  const piecesOf: number[][] = Array.from({ length: end - first }, () => []);
  const storePieces = ({ entries, bounds }: GroupedEntries): void => {
    for (const [segment, pieces] of piecesOf.entries()) {
      const [from, to] = [bounds[segment] - bounds[0], bounds[segment + 1] - bounds[0]];
      if (from === to) continue;
      pieces.push(store.length);
      store.append(sliceEntries(entries, from, to), to - from);
    }
  };

  const space = new Workspace();
  try {
    const rounds = await comm.allreduce(list.flush(), 'max');
    const batches = list.drain();
    for (let round = 0; round < rounds; round++) {
      const { entries, bounds } = groupBySegment(space, batches.next().value ?? allocateEntries(space, 0), cuts);
      const messages = firsts.slice(1).map((to, rank) => ({
        entries: sliceEntries(entries, bounds[firsts[rank]], bounds[to]),
        bounds: bounds.slice(firsts[rank], to + 1),
      }));
      storePieces(messages[comm.rank]);
      const outgoing = messages.map((message, rank) => (rank === comm.rank ? undefined : detached(message)));
      space.release();
      for (const message of await comm.alltoall(outgoing)) if (message) storePieces(message);
    }
    list.release();
    for (const [segment, pieces] of piecesOf.entries()) {
      if (cuts[first + segment] < cuts[first] + rows.rows) continue;
      const block = {
        ...compress(space, store, pieces, cuts[first + segment], cuts[first + segment + 1]),
        columns: rows.columns,
      };
      tidyRows(block);
      rows.append(block);
      space.release();
    }
  } finally {
    space.release();
    store.release();
  }
}

/** Entries grouped by segment, with where each group starts and the last ends, counted from `bounds[0]`. */
interface GroupedEntries {
  entries: Entries;
  bounds: Int32Array;
}

/** A copy off the heap, or nothing if it is empty. */
function detached({ entries, bounds }: GroupedEntries): GroupedEntries | undefined {
  return entries[0].length === 0 ? undefined : { entries: entries.map((array) => array.slice()) as Entries, bounds };
}

function groupBySegment(space: Workspace, entries: Entries, cuts: Int32Array): GroupedEntries {
  const kernel = sortingKernel();
  const [rows] = entries;
  const count = rows.length;
  if (kernel.isAscending(rows.byteOffset, count)) return { entries, bounds: cuts.map((cut) => countBelow(rows, cut)) };

  const segments = space.allocate(Int32Array, count).byteOffset;
  kernel.findSegments(rows.byteOffset, count, space.copy(cuts).byteOffset, cuts.length, segments);
  const bounds = space.allocate(Int32Array, cuts.length);
  kernel.countKeys(segments, count, 0, bounds.byteOffset + 4);
  countsToStarts(bounds);
  const grouped = allocateEntries(space, count);
  kernel.placeByKey(segments, count, 0, bounds.byteOffset + 4, ...addressesOf(entries), ...addressesOf(grouped));
  return { entries: grouped, bounds };
}

function compress(
  space: Workspace,
  store: BlockStore<number>,
  pieces: number[],
  firstRow: number,
  endRow: number,
): Omit<SparseRows, 'columns'> {
  const kernel = sortingKernel();
  const stored = pieces.reduce((count, piece) => count + store.metaAt(piece), 0);
  const block = {
    rows: endRow - firstRow,
    starts: space.allocate(Int32Array, endRow - firstRow + 1),
    indices: space.allocate(Int32Array, stored),
    values: space.allocate(Float64Array, stored),
  };
  const [next, target] = [block.starts.byteOffset + 4, [block.indices.byteOffset, block.values.byteOffset]];
  for (const piece of pieces)
    kernel.countKeys(store.at(piece).arrays[0].byteOffset, store.metaAt(piece), firstRow, next);
  countsToStarts(block.starts);
  for (const piece of pieces) {
    const source = addressesOf(store.at(piece).arrays as Entries);
    kernel.placeByKey(source[0], store.metaAt(piece), firstRow, next, ...source, 0, ...target);
    store.free(piece);
  }
  return block;
}

/** Replaces key k's count, at k + 1, with where its entries start. Placing them then advances it to where they end. */
function countsToStarts(tally: Int32Array): void {
  for (let key = 1, total = 0; key < tally.length; key++) {
    const count = tally[key];
    tally[key] = total;
    total += count;
  }
}
