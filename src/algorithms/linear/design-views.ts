// Designs made from another: the same rows seen differently, or a sample of them.
import type { Communicator } from '../../communicator.ts';
import { type Design, type DesignBlock, type DesignLayout, rowNumber } from '../../features/design.ts';
import { gather } from '../../linalg/columns.ts';
import { allocate, release, Workspace } from '../../linalg/heap.ts';
import { uniformAt } from '../../linalg/random.ts';
import { typeOf } from '../../typed-array.ts';

export function layoutOf({ terms, numeric, categorical }: DesignLayout): DesignLayout {
  return { terms, numeric, categorical };
}

/** The design with each block changed as it is read. What `change` allocates lasts until the next block. */
export function mapBlocks(design: Design, change: (block: DesignBlock, space: Workspace) => DesignBlock): Design {
  const { rows, localRows, folds, hasMissing } = design;
  function* blocks(): Iterable<DesignBlock> {
    const space = new Workspace();
    for (const block of design.blocks()) {
      try {
        yield change(block, space);
      } finally {
        space.release();
      }
    }
  }
  return { ...layoutOf(design), rows, localRows, folds, hasMissing, blocks, release: () => {} };
}

export interface SampleOptions {
  /** About how many rows to take from all ranks together. */
  rows: number;
  seed: number;
  /** Rows are taken in runs of this many neighbours, which is quicker. */
  runLength: number;
}

/** A sample's rows are packed into blocks of about this many cells. */
const BLOCK_CELLS = 2 ** 17;
const LEAST_BLOCK_ROWS = 64;

/**
 * A copy in memory of some rows, chosen by the seed and by their numbers in the input, which the copy does not
 * keep. Release it after use.
 */
export async function sampleRows(comm: Communicator, design: Design, options: SampleOptions): Promise<Design> {
  const space = new Workspace();
  const blocks: DesignBlock[] = [];
  const columns = 1 + design.numeric.length + design.categorical.length;
  const capacity = Math.max(LEAST_BLOCK_ROWS, Math.ceil(BLOCK_CELLS / columns));
  let localRows = 0;
  for (const block of design.blocks()) {
    const room = allocate(Int32Array, block.rows);
    let chosen = chooseRows(room, block, options.rows / design.rows, options);
    while (chosen.length > 0) {
      if (localRows % capacity === 0) blocks.push(emptyLike(space, block, capacity));
      const count = Math.min(chosen.length, capacity - (localRows % capacity));
      appendRows(blocks[blocks.length - 1], block, chosen.subarray(0, count));
      chosen = chosen.subarray(count);
      localRows += count;
    }
    release(room);
  }
  const filled = blocks.map((block) => mapColumns(block, (column) => column.subarray(0, block.rows)));
  const rows = await comm.allreduce(localRows, 'sum');
  return {
    ...layoutOf(design),
    rows,
    localRows,
    folds: 0,
    hasMissing: false,
    blocks: () => filled,
    release: () => space.release(),
  };
}

function chooseRows(
  room: Int32Array,
  block: DesignBlock,
  share: number,
  { seed, runLength }: SampleOptions,
): Int32Array {
  let count = 0;
  for (let row = 0; row < block.rows; ) {
    const run = Math.floor(rowNumber(block, row) / runLength);
    const next = (run + 1) * runLength;
    let end = Math.min(block.rows, row + next - rowNumber(block, row));
    while (rowNumber(block, end - 1) >= next) end--;
    if (uniformAt(seed, run) < share) while (row < end) room[count++] = row++;
    row = end;
  }
  return room.subarray(0, count);
}

type Column = Float64Array | Int32Array;

function columnsOf({ numeric, codes, target, weights, offset }: DesignBlock): Column[] {
  return [...numeric, ...codes, target, weights, offset].filter((column) => column !== undefined);
}

function mapColumns(block: DesignBlock, change: (column: Column) => Column): DesignBlock {
  const each = <T extends Column>(column: T): T => change(column) as T;
  const [target, weights, offset] = [block.target, block.weights, block.offset].map((column) => column && each(column));
  return {
    rows: block.rows,
    firstRow: 0,
    numeric: block.numeric.map(each),
    codes: block.codes.map(each),
    target,
    weights,
    offset,
  };
}

function emptyLike(space: Workspace, block: DesignBlock, capacity: number): DesignBlock {
  return { ...mapColumns(block, (column) => space.allocate(typeOf(column), capacity)), rows: 0 };
}

function appendRows(target: DesignBlock, source: DesignBlock, rows: Int32Array): void {
  const from = columnsOf(source);
  for (const [index, column] of columnsOf(target).entries()) gather(column, target.rows, from[index], rows);
  target.rows += rows.length;
}
