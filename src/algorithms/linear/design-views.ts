// Designs made from another: the same rows, seen differently.
import type { Design, DesignBlock } from '../../features/design.ts';
import { matrixLayout } from '../../features/matrix.ts';
import { Workspace } from '../../linalg/memory/heap.ts';

/** What `read` makes of this rank's first block, if it has one. The block is valid only during the call. */
export function ofFirstBlock<T>(design: Design, read: (block: DesignBlock) => T): T | undefined {
  for (const block of design.blocks()) return read(block);
  return undefined;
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
  return { ...matrixLayout(design), rows, localRows, folds, hasMissing, blocks, release: () => {} };
}
