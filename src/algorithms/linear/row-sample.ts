// A copy in memory of some of a design's rows, chosen by the seed and by their numbers in the input.

import type { Communicator } from '../../communicator.ts';
import { ReusedSpace } from '../../data/store/reused-space.ts';
import { type Design, type DesignBlock, rowNumber } from '../../features/design.ts';
import { matrixLayout } from '../../features/matrix.ts';
import { countBelow } from '../../linalg/binary-search.ts';
import { pickCells } from '../../linalg/columns/column-passes.ts';
import { Workspace } from '../../linalg/memory/heap.ts';
import { uniformAt } from '../../linalg/random.ts';
import { typeOf } from '../../typed-array.ts';
import { type Column, mapColumns } from './design-views.ts';

export interface SampleOptions {
  /** About how many rows to take from all ranks together. */
  rows: number;
  seed: number;
  /** Rows are taken in runs of this many neighbours, which is quicker. */
  runLength: number;
}

/** A sample's rows are packed into blocks of about this many cells. */
const BLOCK_CELLS = 2 ** 17;
const MIN_BLOCK_ROWS = 64;

/** Draws the sample from the blocks of one pass. It does not keep the rows' numbers. */
export class RowSampler {
  private readonly space = new Workspace();
  private readonly chosen = this.space.own(new ReusedSpace());
  private readonly blocks: DesignBlock[] = [];
  private readonly capacity: number;
  private localRows = 0;

  constructor(
    private readonly design: Design,
    private readonly options: SampleOptions,
  ) {
    const columns = 1 + design.numeric.length + design.categorical.length;
    this.capacity = Math.max(MIN_BLOCK_ROWS, Math.ceil(BLOCK_CELLS / columns));
  }

  add(block: DesignBlock): void {
    const { blocks, capacity, options } = this;
    let chosen = chooseRows(this.chosen.take(Int32Array, block.rows), block, options.rows / this.design.rows, options);
    while (chosen.length > 0) {
      if (this.localRows % capacity === 0) blocks.push(emptyLike(this.space, block, capacity));
      const count = Math.min(chosen.length, capacity - (this.localRows % capacity));
      appendRows(blocks[blocks.length - 1], block, chosen.subarray(0, count));
      chosen = chosen.subarray(count);
      this.localRows += count;
    }
  }

  /** Collective. */
  async finish(comm: Communicator): Promise<Design> {
    const { localRows } = this;
    const filled = this.blocks.map((block) => mapColumns(block, (column) => column.subarray(0, block.rows)));
    return {
      ...matrixLayout(this.design),
      rows: await comm.allreduce(localRows, 'sum'),
      localRows,
      folds: 0,
      hasMissing: false,
      blocks: () => filled,
      release: () => this.release(),
    };
  }

  release(): void {
    this.space.release();
  }
}

/** Collective: a sample in a pass of its own. Release it after use. */
export function sampleRows(comm: Communicator, design: Design, options: SampleOptions): Promise<Design> {
  const sampler = new RowSampler(design, options);
  for (const block of design.blocks()) sampler.add(block);
  return sampler.finish(comm);
}

/** The first of a block's rows whose number is `number` or more. */
function firstRowFrom({ rows, firstRow, rowOffsets }: DesignBlock, number: number): number {
  return rowOffsets ? countBelow(rowOffsets, number - firstRow) : Math.min(Math.max(number - firstRow, 0), rows);
}

/** A stratified sample: the input's runs are cut into strata of 1 / `share`, and one run is drawn from each. */
function chooseRows(
  room: Int32Array,
  block: DesignBlock,
  share: number,
  { seed, runLength }: SampleOptions,
): Int32Array {
  const runsPerStratum = Math.max(1, 1 / share);
  const stratumOf = (row: number): number => Math.floor(rowNumber(block, row) / runLength / runsPerStratum);
  let count = 0;
  // A stratum's ends are rounded down to whole runs, so a row may be in the one after its own.
  for (let stratum = stratumOf(0), last = stratumOf(block.rows - 1) + 1; stratum <= last; stratum++) {
    const first = Math.floor(stratum * runsPerStratum);
    const run = first + Math.floor(uniformAt(seed, stratum) * (Math.floor((stratum + 1) * runsPerStratum) - first));
    const end = firstRowFrom(block, (run + 1) * runLength);
    for (let row = firstRowFrom(block, run * runLength); row < end; row++) room[count++] = row;
  }
  return room.subarray(0, count);
}

function columnsOf(block: DesignBlock): Column[] {
  const columns: Column[] = [];
  mapColumns(block, (column) => columns[columns.push(column) - 1]);
  return columns;
}

function emptyLike(space: Workspace, block: DesignBlock, capacity: number): DesignBlock {
  return { ...mapColumns(block, (column) => space.allocate(typeOf(column), capacity)), rows: 0 };
}

function appendRows(target: DesignBlock, source: DesignBlock, rows: Int32Array): void {
  const from = columnsOf(source);
  const to = columnsOf(target);
  for (let column = 0; column < to.length; column++) pickCells(to[column].subarray(target.rows), from[column], rows);
  target.rows += rows.length;
}
