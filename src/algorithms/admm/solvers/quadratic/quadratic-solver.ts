// Minimises a quadratic plus the penalty. Coordinate descent is quickest while columns are not much correlated. Once
// it has cost what a Cholesky factor would, each sweep only finds the signs, and the factor gives the weights.
import { withScratch } from '../../../../linalg/dense/vectors.ts';
import { type CoordinatePenalty, changeOf, quadraticKernel, squaredResidual } from '../coordinate-penalty.ts';
import { Anderson } from './anderson.ts';
import { type Gram, SupportFactor } from './support-factor.ts';

const MAX_SWEEPS = 200;
const MAX_FACTORED_STEPS = 40;

export class QuadraticSolver {
  private readonly factor = new SupportFactor();
  /** The multiplications of coordinate descent since the matrix last changed. */
  private spent = 0;

  /** For when the matrix or l2 has changed, other than by gaining coordinates. */
  reset(): void {
    this.factor.count = 0;
    this.spent = 0;
  }

  /**
   * Moves x, and the quadratic's `gradient` with it, until the residual of the optimality conditions has fallen to
   * `reduction` of what it was. All vectors are on the heap. It gives the same bits on every host.
   */
  minimise(gram: Gram, x: Float64Array, gradient: Float64Array, penalty: CoordinatePenalty, reduction: number): void {
    const { matrix, stride } = gram;
    const { l1, l2, lower } = penalty;
    const { factor } = this;
    const shared = [matrix.byteOffset, stride, x.length, x.byteOffset, gradient.byteOffset];
    withScratch((space) => {
      const [scales, old, oldGradient] = [0, 1, 2].map(() => space.allocate(Float64Array, x.length));
      for (let j = 0; j < x.length; j++) scales[j] = 1 / (matrix[j * stride + j] + l2[j] || Number.POSITIVE_INFINITY);
      const goal = reduction ** 2 * squaredResidual(x, gradient, penalty, scales);
      const isDone = (): boolean => !(squaredResidual(x, gradient, penalty, scales) > goal);
      let isBold = true;
      let anderson: Anderson | undefined;

      for (
        let sweeps = 1, factored = 0;
        sweeps <= MAX_SWEEPS + MAX_FACTORED_STEPS && factored < MAX_FACTORED_STEPS;
        sweeps++
      ) {
        // After a change of penalty, a sweep would let in many weights that leave again once the others have moved.
        const moved =
          sweeps === 1 && factor.count > 0
            ? 0
            : quadraticKernel().sweep(...shared, l1.byteOffset, l2.byteOffset, lower.byteOffset);
        this.spent += moved * x.length;
        if (isDone()) return;
        if (factor.count === 0 && this.spent < moved ** 3 / 8 && sweeps < MAX_SWEEPS) {
          anderson ??= new Anderson(
            space,
            scales.map((scale) => (scale > 0 ? 1 / Math.sqrt(scale) : 0)),
          );
          const [point, itsGradient] = anderson.next(x, gradient) ?? [];
          if (
            point?.every((weight, j) => weight >= lower[j]) &&
            changeOf([x, point], [gradient, itsGradient], penalty) < 0
          ) {
            x.set(point);
            gradient.set(itsGradient);
          }
          continue;
        }
        factored++;
        old.set(x);
        oldGradient.set(gradient);
        factor.minimise(gram, x, gradient, penalty, isBold);
        quadraticKernel().follow(...shared, old.byteOffset);
        if (isDone()) return;
        if (changeOf([old, x], [oldGradient, gradient], penalty) < 0) continue;
        x.set(old);
        gradient.set(oldGradient);
        if (sweeps === 1) continue;
        if (isBold) {
          isBold = false;
          continue;
        }
        // Rounding has spoilt the factor, or there is nothing left to gain.
        if (factor.ridge > 1e-11) break;
        factor.ridge *= 30;
        factor.count = 0;
      }
    });
    factor.relax();
  }

  release(): void {
    this.factor.release();
  }
}
