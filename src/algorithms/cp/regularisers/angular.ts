import { RankwiseError } from '../../../errors.ts';
import { type Matrix, zeros } from '../../../linalg/dense/matrix.ts';
import { gram, multiply } from '../../../linalg/dense/products.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import { requireStrength, type SmoothRegulariser } from './regulariser.ts';

/** Returns the penalty, and sets the matrix C for which its gradient is A·C. */
function penalise(products: Matrix, beta: number, threshold: number, mixing: Matrix): number {
  let value = 0;
  for (let r = 0; r < products.shape[0]; r++) {
    for (let p = 0; p < products.shape[0]; p++) {
      const norms = Math.sqrt(products.get(p, p)) * Math.sqrt(products.get(r, r));
      const cosine = products.get(p, r) / norms;
      const excess = Math.abs(cosine) - threshold;
      if (p === r || !(norms > 0 && excess > 0)) continue;
      const slope = 2 * beta * excess * Math.sign(cosine);
      mixing.set(p, r, slope / norms);
      mixing.set(r, r, mixing.get(r, r) - (slope * cosine) / products.get(r, r));
      if (p < r) value += beta * excess ** 2;
    }
  }
  return value;
}

/**
 * Makes a mode's columns differ: β Σ_{p<r} max(0, |cos(a_p, a_r)| − threshold)², where β is `strength` times the
 * loss's scale, divided among the pairs. It takes one allreduce of R² numbers.
 */
export function angularPenalty(mode: number, strength: number, threshold = 0): SmoothRegulariser {
  requireStrength('angular', strength);
  if (!(threshold >= 0 && threshold < 1)) {
    throw new RankwiseError('usage', `the angular threshold is ${threshold}; give a cosine from 0 up to, but not, 1`);
  }
  return {
    mode,
    async penalty({ comm, values, lossScale }, gradient) {
      const components = values.shape[1];
      const pairs = (components * (components - 1)) / 2;
      const space = new Workspace();
      try {
        const products = zeros(space, components, components);
        const mixing = zeros(space, components, components);
        gram(products, values);
        await comm.allreduceInto(products.data, 'sum');
        const value = penalise(products, (strength * lossScale) / pairs, threshold, mixing);
        multiply(gradient, values, mixing, { beta: 1 });
        return comm.rank === 0 ? value : 0;
      } finally {
        space.release();
      }
    },
  };
}
