// Designs made from another: the same rows seen differently, or a sample of them.
import type { Communicator } from '../../communicator.ts';
import { type Design, type DesignBlock, type DesignLayout, rowNumber } from '../../features/design.ts';
import { Workspace } from '../../linalg/heap.ts';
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

/** A copy in memory of some rows, chosen by the seed and by their numbers in the input. Release it after use. */
export async function sampleRows(comm: Communicator, design: Design, options: SampleOptions): Promise<Design> {
  const space = new Workspace();
  const blocks: DesignBlock[] = [];
  for (const block of design.blocks()) {
    const chosen = chooseRows(block, options.rows / design.rows, options);
    if (chosen.length > 0) blocks.push(copyRows(space, block, chosen));
  }
  const localRows = blocks.reduce((sum, block) => sum + block.rows, 0);
  const rows = await comm.allreduce(localRows, 'sum');
  const release = (): void => space.release();
  return { ...layoutOf(design), rows, localRows, folds: 0, hasMissing: false, blocks: () => blocks, release };
}

function chooseRows(block: DesignBlock, share: number, { seed, runLength }: SampleOptions): Int32Array {
  const chosen: number[] = [];
  for (let row = 0; row < block.rows; ) {
    const run = Math.floor(rowNumber(block, row) / runLength);
    const next = (run + 1) * runLength;
    let end = Math.min(block.rows, row + next - rowNumber(block, row));
    while (rowNumber(block, end - 1) >= next) end--;
    if (uniformAt(seed, run) < share) while (row < end) chosen.push(row++);
    row = end;
  }
  return Int32Array.from(chosen);
}

function copyRows(space: Workspace, block: DesignBlock, chosen: Int32Array): DesignBlock {
  const pick = <T extends Float64Array | Int32Array>(column: T): T => {
    const copy = space.allocate(typeOf(column), chosen.length);
    for (let i = 0; i < chosen.length; i++) copy[i] = column[chosen[i]];
    return copy;
  };
  return {
    rows: chosen.length,
    numeric: block.numeric.map(pick),
    codes: block.codes.map(pick),
    target: block.target && pick(block.target),
    weights: block.weights && pick(block.weights),
    offset: block.offset && pick(block.offset),
    firstRow: block.firstRow,
    rowOffsets: block.rowOffsets ? pick(block.rowOffsets) : space.copy(chosen),
  };
}
