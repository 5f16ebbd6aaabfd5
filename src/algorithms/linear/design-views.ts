// Designs made from another: the same rows, seen differently.
import type { Design, DesignBlock } from '../../features/design.ts';
import { matrixLayout } from '../../features/matrix.ts';
import { pickCells } from '../../linalg/columns/column-passes.ts';
import { Workspace } from '../../linalg/memory/heap.ts';
import { typeOf } from '../../typed-array.ts';

/** What `read` makes of this rank's first block, if it has one. The block is valid only during the call. */
export function ofFirstBlock<T>(design: Design, read: (block: DesignBlock) => T): T | undefined {
  for (const block of design.blocks()) return read(block);
  return undefined;
}

/**
 * The design with each block changed as it is read. What `change` allocates lasts until the next block. If it leaves
 * rows out, the design's counts of rows are upper bounds.
 */
export function mapBlocks(design: Design, change: (block: DesignBlock, space: Workspace) => DesignBlock): Design {
  const { rows, localRows, folds, hasMissing, absorbed, clusters, locate, budget } = design;
  function* blocks(): Iterable<DesignBlock> {
    const space = new Workspace();
    for (const block of design.blocks()) {
      try {
        const changed = change(block, space);
        if (changed.rows > 0) yield changed;
      } finally {
        space.release();
      }
    }
  }
  return {
    ...matrixLayout(design),
    rows,
    localRows,
    folds,
    hasMissing,
    absorbed,
    clusters,
    locate,
    budget,
    blocks,
    release: () => {},
  };
}

export type Column = Float64Array | Int32Array;

/** A block of what `change` makes of each column that a regression is fitted to, always in the same order. */
export function mapColumns(block: DesignBlock, change: (column: Column) => Column): DesignBlock {
  const each = <T extends Column | undefined>(column: T): T => (column && change(column)) as T;
  const [target, weights, offset, trials] = [block.target, block.weights, block.offset, block.trials].map(each);
  const terms = {
    numeric: block.numeric.map(each),
    codes: block.codes.map(each),
    multipliers: block.multipliers?.map(each),
  };
  return { rows: block.rows, firstRow: 0, ...terms, target, weights, offset, trials };
}

/** The rows of a block that are `wanted`, with their numbers. */
export function pickRows(space: Workspace, block: DesignBlock, wanted: (row: number) => boolean): DesignBlock {
  const room = space.allocate(Int32Array, block.rows);
  let rows = 0;
  for (let row = 0; row < block.rows; row++) if (wanted(row)) room[rows++] = row;
  if (rows === block.rows) return block;
  const chosen = room.subarray(0, rows);
  const pick = <T extends Column>(column: T): T => {
    const picked = space.allocate(typeOf(column), rows);
    pickCells(picked, column, chosen);
    return picked;
  };
  return {
    ...mapColumns(block, pick),
    rows,
    firstRow: block.firstRow,
    rowOffsets: block.rowOffsets ? pick(block.rowOffsets) : chosen,
  };
}

/** The design without the features that have these terms. */
export function withoutTerms(design: Design, terms: readonly number[]): Design {
  const dropped = new Set(terms);
  const placeOf = (term: number): number => term - terms.filter((other) => other < term).length;
  const hasNumber = design.numeric.map(({ term }) => !dropped.has(term));
  const hasCodes = design.categorical.map(({ firstTerm, levels }) => levels.length === 0 || !dropped.has(firstTerm));
  const numbers = <T>(list: T[]): T[] => list.filter((_, column) => hasNumber[column]);
  const coded = <T>(list: T[]): T[] => list.filter((_, column) => hasCodes[column]);
  return {
    ...mapBlocks(design, (block) => ({
      ...block,
      numeric: numbers(block.numeric),
      codes: coded(block.codes),
      multipliers: block.multipliers && coded(block.multipliers),
    })),
    terms: design.terms.filter((_, term) => !dropped.has(term)),
    numeric: numbers(design.numeric).map((feature) => ({ ...feature, term: placeOf(feature.term) })),
    categorical: coded(design.categorical).map((feature) => ({ ...feature, firstTerm: placeOf(feature.firstTerm) })),
    groups: undefined,
  };
}
