// Runs the sweep's kernel over a rank's blocks.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { DistributedTensor } from '../distribute/local-blocks.ts';
import { type Sweep, sweepNonzeros } from '../kernels/factors.ts';
import type { FactorSpace } from '../schedule/factors.ts';
import type { Operands } from '../schedule/ring.ts';

/** Bytes move only while the event loop turns, so a sweep stops for it after this many nonzeros. */
const NONZEROS_PER_TURN = 32_768;
/** While fitting, only a mean that is as good as zero is replaced. */
const MIN_MEAN = 1e-200;

export class Sweeper {
  private readonly settings: Sweep;

  constructor(
    private readonly tensor: DistributedTensor,
    { space, width, shape }: FactorSpace,
    poisson: boolean,
  ) {
    const planes = space.allocate(Uint32Array, 2 * shape.length);
    this.settings = { width, planes, products: space.allocate(Float64Array, width), poisson, least: MIN_MEAN };
  }

  /**
   * Adds to `mttkrp` from a block's nonzeros between the fractions `from` and `to` of their number, and returns their
   * part of the loss.
   */
  async sweep(
    { point, mttkrp }: Operands,
    block: number,
    from: number,
    to: number,
    least: number = MIN_MEAN,
  ): Promise<number> {
    const { settings } = this;
    const { layout, blocks } = this.tensor;
    for (let mode = 0; mode < point.length; mode++) {
      settings.planes[2 * mode] = point[mode].byteOffset;
      settings.planes[2 * mode + 1] = mttkrp[mode].byteOffset;
    }
    settings.least = least;
    // The half of a slice that the last block finished is waiting to leave.
    if (layout.halved) await nextTurn();
    let sum = 0;
    for (const { rows, values } of blocks.between(block, from, to)) {
      for (let at = 0; at < values.length; at += NONZEROS_PER_TURN) {
        if (at > 0 && layout.slices > 1) await nextTurn();
        sum += sweepNonzeros(settings, rows.subarray(at * point.length), values.subarray(at, at + NONZEROS_PER_TURN));
      }
    }
    return sum;
  }
}
