import type { Factors } from './factors.ts';

/** A point, and the MTTKRP that is being summed for it. */
export interface Operands {
  point: Factors;
  mttkrp: Factors;
}

/** How the rows of the factors reach the blocks that need them, and the blocks' sums reach the rows' owners. */
export interface Exchange {
  /**
   * Calls `work` on each of this rank's blocks for each point, with the slices that the block needs. It then calls
   * `finish` while the last sums travel, with rows of each point's MTTKRP whose column sums add up over the ranks to
   * the whole's. Each `mttkrp` must start as zeros.
   */
  epoch(
    members: readonly Operands[],
    work: (member: number, held: Operands, block: number) => Promise<void>,
    finish: (partials: Float64Array[]) => Promise<void>,
  ): Promise<void>;
}
