// Most files list their entries row by row. Each batch of such a file is compressed as soon as it is scanned, so its
// entries are copied once and never sorted. A rank's first and last rows may go on in a neighbour's share, and
// only those are left to the sort. If any rank meets an entry out of order, all give their rows back to be sorted.

import type { Communicator } from '../../communicator.ts';
import { countBelow } from '../../linalg/binary-search.ts';
import { Workspace } from '../../linalg/memory/heap.ts';
import type { MemoryBudget } from '../store/block-store.ts';
import { SparseStore } from '../store/sparse-store.ts';
import { type Entries, MAX_BLOCK_ROWS, sliceEntries, sortingKernel, tidyRows } from './entries.ts';
import type { EntryList } from './entry-list.ts';
import { cutAt, planSegments, type Segments, sortIntoRows } from './sort-entries.ts';

/** The rows that a rank has compressed lie strictly between its `first` and its `last`. */
interface Span {
  first: number;
  last: number;
}

export class OrderedRows {
  private store: SparseStore;
  private span?: Span;
  private isOrdered = true;

  constructor(
    private readonly comm: Communicator,
    private readonly budget: MemoryBudget,
    private readonly columns: number,
    private readonly batchSize: number,
  ) {
    this.store = new SparseStore(budget, columns);
  }

  /** Compresses the rows of a batch that are known to be whole, and gives the stretch of entries that they had. */
  take(batch: Entries): [from: number, to: number] | undefined {
    const [rows] = batch;
    const last = rows[rows.length - 1];
    const first = this.span?.first ?? (this.comm.rank === 0 ? -1 : rows[0]);
    const firstRow = first + 1 + this.store.rows;
    this.isOrdered &&=
      rows[0] >= (this.span?.last ?? 0) &&
      last - firstRow <= MAX_BLOCK_ROWS &&
      sortingKernel().isAscending(rows.byteOffset, rows.length) !== 0;
    if (!this.isOrdered) return undefined;

    const from = countBelow(rows, firstRow);
    const to = Math.max(from, countBelow(rows, last));
    // Rows about as long as a batch would fill it before they were whole.
    this.isOrdered = from + rows.length - to <= this.batchSize / 2;
    if (!this.isOrdered) return undefined;
    this.span = { first, last };
    if (last > firstRow) this.compress(sliceEntries(batch, from, to), firstRow, last - firstRow);
    return [from, to];
  }

  /**
   * Collective, once the list has all entries: empties it, and gives this rank's rows of the matrix. They are still
   * freed by `release`.
   */
  async complete(list: EntryList, rows: number): Promise<{ x: SparseStore; firstRow: number }> {
    const { comm } = this;
    list.flush();
    const all = await comm.allgather({ span: this.span, isOrdered: this.isOrdered });
    const spans = all.flatMap(({ span }) => span ?? []);
    const isOrdered =
      all.every((rank) => rank.isOrdered) && spans.slice(1).every(({ first }, i) => first >= spans[i].last);
    if (!isOrdered) this.giveBack(list);
    const segments = isOrdered
      ? segmentsAround(
          all.map(({ span }) => span),
          rows,
        )
      : await planSegments(comm, rows, list);
    await sortIntoRows(comm, list, segments, this.store, this.budget);
    return { x: this.store, firstRow: segments.cuts[segments.firsts[comm.rank]] };
  }

  release(): void {
    this.store.release();
  }

  private giveBack(list: EntryList): void {
    let firstRow = (this.span?.first ?? 0) + 1;
    for (const { rows, starts, indices, values } of this.store.blocks()) {
      for (let row = 0; row < rows; row++) {
        for (let at = starts[row]; at < starts[row + 1]; at++) list.add(firstRow + row, indices[at], values[at]);
      }
      firstRow += rows;
    }
    this.store.release();
    this.store = new SparseStore(this.budget, this.columns);
  }

  private compress([entryRows, indices, values]: Entries, firstRow: number, rows: number): void {
    const { findStarts } = sortingKernel();
    const space = new Workspace();
    try {
      const starts = space.allocate(Int32Array, rows + 1);
      const isTidy = findStarts(
        entryRows.byteOffset,
        indices.byteOffset,
        indices.length,
        firstRow,
        starts.byteOffset,
        rows,
      );
      const block = { rows, columns: this.columns, starts, indices, values };
      if (!isTidy) tidyRows(block);
      this.store.append(block);
    } finally {
      space.release();
    }
  }
}

/** A rank has the rows that it compressed, and those below them down to the next rank's. */
function segmentsAround(spans: (Span | undefined)[], rows: number): Segments {
  const runs = spans.map((span) => (span && span.last > span.first + 1 ? span : undefined));
  const cuts = [0];
  const firsts = [0];
  for (const [rank, run] of runs.entries()) {
    if (run) cuts.push(run.last);
    const next = runs.find((other, otherRank) => other && otherRank > rank);
    cutAt(cuts, next ? next.first + 1 : rows);
    firsts.push(cuts.length - 1);
  }
  return { cuts: Int32Array.from(cuts), firsts };
}
