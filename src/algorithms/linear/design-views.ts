// Designs made from another: the same rows, seen differently.
import type { Design, DesignBlock, DesignLayout } from '../../features/design.ts';
import { Workspace } from '../../linalg/heap.ts';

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
