// The Cholesky factor of a Gram matrix on the coordinates that are not zero. Adding or removing one costs O(k²), so
// along a path, where few change from one penalty to the next, it is never made again.
import { Workspace } from '../../../../linalg/memory/heap.ts';
import { type CoordinatePenalty, quadraticKernel } from '../coordinate-penalty.ts';

/** A symmetric matrix on the heap, whose rows are `stride` apart. */
export interface Gram {
  matrix: Float64Array;
  stride: number;
}

/** The share of the diagonal that is added to it, so that dependent columns leave a pivot. */
const MIN_RIDGE = 2e-14;

export class SupportFactor {
  count = 0;
  ridge = MIN_RIDGE;
  private space = new Workspace();
  private members: Int32Array = new Int32Array(0);
  private factor: Float64Array = new Float64Array(0);
  private step: Float64Array = this.factor;
  private residual: Float64Array = this.factor;

  private reserve(count: number): void {
    if (count <= this.members.length) return;
    const [old, members, factor] = [this.space, this.members, this.factor];
    const capacity = Math.ceil(1.4 * count) + 16;
    this.space = new Workspace();
    this.members = this.space.allocate(Int32Array, capacity);
    this.factor = this.space.allocate(Float64Array, (capacity * (capacity + 1)) / 2);
    this.step = this.space.allocate(Float64Array, 2 * capacity);
    this.residual = new Float64Array(capacity);
    this.members.set(members);
    this.factor.set(factor.subarray(0, (this.count * (this.count + 1)) / 2));
    old.release();
  }

  private remove(position: number): void {
    quadraticKernel().remove(this.factor.byteOffset, this.count, position, this.step.byteOffset);
    this.members.copyWithin(position, position + 1, this.count);
    this.residual.copyWithin(position, position + 1, this.count);
    this.count--;
  }

  /** Sets a member to 0 at once, and removes it. */
  private zero({ matrix, stride }: Gram, x: Float64Array, position: number): void {
    const { members, residual, count } = this;
    const j = members[position];
    for (let at = 0; at < count; at++) residual[at] += matrix[j * stride + members[at]] * x[j];
    x[j] = 0;
    this.remove(position);
  }

  /** Makes the members the coordinates that may move either way. */
  private follow({ matrix, stride }: Gram, x: Float64Array, { l1, l2, lower }: CoordinatePenalty): void {
    const isFree = (j: number): boolean =>
      (x[j] !== 0 || (l1[j] === 0 && lower[j] < 0)) && matrix[j * stride + j] + l2[j] > 0;
    const leaving = this.members.subarray(0, this.count).filter((j) => !isFree(j)).length;
    if (leaving > 8 + this.count / 4) this.count = 0;
    for (let position = this.count - 1; position >= 0; position--)
      if (!isFree(this.members[position])) this.remove(position);
    const isMember = new Uint8Array(x.length);
    for (let position = 0; position < this.count; position++) isMember[this.members[position]] = 1;
    const joining: number[] = [];
    for (let j = 0; j < x.length; j++) if (!isMember[j] && isFree(j)) joining.push(j);
    // The small weights are the likeliest to leave, which is cheapest from the end.
    const sizeOf = (j: number): number => (l1[j] === 0 ? Number.MAX_VALUE : x[j] * x[j] * matrix[j * stride + j]);
    joining.sort((a, b) => sizeOf(b) - sizeOf(a));
    const [from, to] = [this.count, this.count + joining.length];
    this.reserve(to);
    this.members.set(joining, from);
    const { factor, members, ridge } = this;
    quadraticKernel().extend(
      factor.byteOffset,
      members.byteOffset,
      from,
      to,
      matrix.byteOffset,
      stride,
      l2.byteOffset,
      ridge,
    );
    this.count = to;
  }

  /**
   * Moves x to the best point that has its zeros and its signs. Where a weight would cross 0 on the way, it stays
   * there, and the others go on. If `isBold`, all that would cross go to 0 at once, which takes far fewer solves but
   * may end higher than it began. `gradient` is that at the start, and is left as it was.
   */
  minimise(gram: Gram, x: Float64Array, gradient: Float64Array, penalty: CoordinatePenalty, isBold: boolean): void {
    this.follow(gram, x, penalty);
    const { l1, l2, lower } = penalty;
    const { members, residual, step } = this;
    for (let at = 0; at < this.count; at++) {
      const j = members[at];
      residual[at] = -gradient[j] - l2[j] * x[j] - l1[j] * Math.sign(x[j]);
    }
    for (;;) {
      const { count } = this;
      step.set(residual.subarray(0, count));
      quadraticKernel().solve(this.factor.byteOffset, count, step.byteOffset);
      let [share, leaving] = [1, -1];
      const crosses = (at: number): boolean =>
        !(x[members[at]] * (x[members[at]] + share * step[at]) > 0) &&
        (l1[members[at]] > 0 || lower[members[at]] === 0);
      const crossing: number[] = [];
      for (let at = 0; isBold && at < count; at++) if (crosses(at)) crossing.push(at);
      if (crossing.length > 0) {
        for (const at of crossing.reverse()) this.zero(gram, x, at);
        continue;
      }
      for (let at = 0; at < count; at++) {
        if (!crosses(at)) continue;
        const j = members[at];
        share = x[j] === 0 ? 0 : -x[j] / step[at];
        leaving = at;
      }
      for (let at = 0; at < count; at++) {
        const j = members[at];
        x[j] = Math.max(lower[j], x[j] + share * step[at]);
        residual[at] *= 1 - share;
      }
      if (leaving < 0) return;
      x[members[leaving]] = 0;
      this.remove(leaving);
    }
  }

  /** Drops a factor that needed more than the least ridge. */
  relax(): void {
    if (this.ridge > MIN_RIDGE) [this.ridge, this.count] = [MIN_RIDGE, 0];
  }

  release(): void {
    this.space.release();
  }
}
