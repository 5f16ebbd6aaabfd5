// Runs the MTTKRP kernel over a rank's blocks.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { DistributedTensor } from '../distribute/local-blocks.ts';
import { kernelsOf } from '../kernels/kernels.ts';
import type { FactorSpace } from '../schedule/factors.ts';
import type { Operands } from '../schedule/ring.ts';

const { sweep } = kernelsOf('sweep', 'sweep');
/** Bytes move only while the event loop turns, so a sweep stops for it after this many nonzeros. */
const NONZEROS_PER_TURN = 32_768;
/** While fitting, only a mean that is as good as zero is replaced. */
const MIN_MEAN = 1e-200;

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

  /** Adds to `mttkrp` from a block's nonzeros between two fractions of their number, and gives their part of the loss. */
  async sweep({ point, mttkrp }: Operands, block: number, from: number, to: number, least = MIN_MEAN): Promise<number> {
    const { planes, row, poisson } = this;
    const { layout, blocks } = this.tensor;
    const modes = point.length;
    for (let mode = 0; mode < modes; mode++) planes.set([point[mode].byteOffset, mttkrp[mode].byteOffset], 2 * mode);
    // The half of a slice that the last sub-block finished is waiting to leave.
    if (layout.halved) await nextTurn();
    let sum = 0;
    for (const { rows, values } of blocks.between(block, from, to)) {
      for (let at = 0; at < values.length; at += NONZEROS_PER_TURN) {
        if (at > 0 && layout.slices > 1) await nextTurn();
        const run = [rows.subarray(at * modes), values.subarray(at), Math.min(NONZEROS_PER_TURN, values.length - at)];
        sum += sweep(row.length / 2, modes, planes, ...run, +poisson, least, row);
      }
    }
    return sum;
  }
}
