// Runs the MTTKRP kernel over a rank's blocks.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { DistributedTensor } from '../distribute/local-blocks.ts';
import { kernelsOf } from '../kernels/kernels.ts';
import type { Operands } from '../schedule/exchange.ts';
import type { FactorSpace } from '../schedule/factors.ts';

const { sweep } = kernelsOf('sweep', 'sweep');
/** Bytes move only while the event loop turns, so on the strata a sweep stops for it after this many entries. */
const ENTRIES_PER_TURN = 32_768;
/** In the order of kernels/cp/inline/weights.ts, which defines them. */
const RULES = ['gradient', 'curvature', 'excess'] as const;

export interface SweepOptions {
  rule?: (typeof RULES)[number];
  /** The part of each block to sweep, as fractions of its entries. */
  from?: number;
  to?: number;
  /** A Poisson mean counts as at least this. By default only one that is as good as zero is replaced. */
  minMean?: number;
}

export class Sweeper {
  private readonly planes: Uint32Array;
  private readonly row: Float64Array;

  constructor(
    private readonly tensor: DistributedTensor,
    { space, width, shape }: FactorSpace,
    private readonly poisson: boolean,
  ) {
    this.planes = space.allocate(Uint32Array, 2 * shape.length);
    this.row = space.allocate(Float64Array, width);
  }

  /** Adds to `mttkrp` from a block's entries, and gives what they take off the loss. */
  async sweep(
    { point, mttkrp }: Operands,
    block: number,
    { rule = 'gradient', from, to, minMean }: SweepOptions,
  ): Promise<number> {
    const { planes, row, poisson } = this;
    const { layout, blocks, listed, totals } = this.tensor;
    const modes = point.length;
    for (let mode = 0; mode < modes; mode++) planes.set([point[mode].byteOffset, mttkrp[mode].byteOffset], 2 * mode);
    const cells = listed ? 2 : +(totals.missing > 0);
    const lowMean = minMean ?? 1e-10 * Math.min(1, totals.mass / totals.nonzeros);
    const settings = [+poisson, cells, RULES.indexOf(rule), minMean ?? 1e-200, lowMean, row];
    // The half of a slice that the last sub-block finished is waiting to leave.
    if (layout.halved) await nextTurn();
    let sum = 0;
    for (const { rows, values } of blocks.between(block, from, to)) {
      for (let at = 0; at < values.length; at += ENTRIES_PER_TURN) {
        if (at > 0 && layout.slices > 1) await nextTurn();
        const run = [
          rows.byteOffset + 4 * at * modes,
          values.byteOffset + 8 * at,
          Math.min(ENTRIES_PER_TURN, values.length - at),
        ];
        sum += sweep(row.length / 2, modes, planes, ...run, ...settings);
      }
    }
    return sum;
  }
}
