// Runs the sweep's kernel over a rank's pieces.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { FactorSpace } from '../schedule/factors.ts';
import { type Sweep, sweepNonzeros } from '../kernels/factors.ts';
import type { DealtTensor } from '../distribute/local-blocks.ts';
import type { Lane } from '../schedule/ring.ts';

/** Bytes move only while the event loop turns, so a sweep stops for it after this many nonzeros. */
const NONZEROS_PER_TURN = 32_768;
/** While fitting, only a mean that is as good as zero is replaced. */
const LEAST_MEAN = 1e-200;

export class Sweeper {
  private readonly settings: Sweep;

  constructor(
    private readonly tensor: DealtTensor,
    { space, width, shape }: FactorSpace,
    poisson: boolean,
  ) {
    const planes = space.allocate(Uint32Array, 2 * shape.length);
    this.settings = { width, planes, products: space.allocate(Float64Array, width), poisson, least: LEAST_MEAN };
  }

  /**
   * Adds to `shares` from a piece's nonzeros between the fractions `from` and `to` of their number, and returns their
   * part of the loss.
   */
  async sweep(
    { point, shares }: Lane,
    piece: number,
    from: number,
    to: number,
    least: number = LEAST_MEAN,
  ): Promise<number> {
    const { settings } = this;
    const { layout, pieces } = this.tensor;
    for (let mode = 0; mode < point.length; mode++) {
      settings.planes[2 * mode] = point[mode].byteOffset;
      settings.planes[2 * mode + 1] = shares[mode].byteOffset;
    }
    settings.least = least;
    // The half of a slice that the last piece finished is waiting to leave.
    if (layout.halved) await nextTurn();
    let sum = 0;
    for (const { rows, values } of pieces.between(piece, from, to)) {
      for (let at = 0; at < values.length; at += NONZEROS_PER_TURN) {
        if (at > 0 && layout.slices > 1) await nextTurn();
        sum += sweepNonzeros(settings, rows.subarray(at * point.length), values.subarray(at, at + NONZEROS_PER_TURN));
      }
    }
    return sum;
  }
}
