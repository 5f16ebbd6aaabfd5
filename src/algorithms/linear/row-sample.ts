// A copy in memory of some of a design's rows, chosen by the seed and by their numbers in the input.
import type { Communicator } from '../../communicator.ts';
import { type Design, type DesignBlock, rowNumber } from '../../features/design.ts';
import { matrixLayout } from '../../features/matrix.ts';
import { pickCells } from '../../linalg/columns/column-passes.ts';
import { allocate, release, Workspace } from '../../linalg/memory/heap.ts';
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
    const room = allocate(Int32Array, block.rows);
    let chosen = chooseRows(room, block, options.rows / this.design.rows, options);
    while (chosen.length > 0) {
      if (this.localRows % capacity === 0) blocks.push(emptyLike(this.space, block, capacity));
      const count = Math.min(chosen.length, capacity - (this.localRows % capacity));
      appendRows(blocks[blocks.length - 1], block, chosen.subarray(0, count));
      chosen = chosen.subarray(count);
      this.localRows += count;
    }
    release(room);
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

function chooseRows(
  room: Int32Array,
  block: DesignBlock,
  share: number,
  { seed, runLength }: SampleOptions,
): Int32Array {
  let count = 0;
  for (let row = 0; row < block.rows; ) {
    const number = rowNumber(block, row);
    const run = Math.floor(number / runLength);
    const next = (run + 1) * runLength;
    let end = Math.min(block.rows, row + next - number);
    if (block.rowOffsets) while (rowNumber(block, end - 1) >= next) end--;
    if (uniformAt(seed, run) < share) while (row < end) room[count++] = row++;
    row = end;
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
