import { RankwiseError } from '../../../errors.ts';
import type { Matrix } from '../../../linalg/dense/matrix.ts';
import type { ProximalRegulariser } from './regulariser.ts';

/** For each column, the sum of the entries above its cut; and then for each, how many they are. */
function tallyAbove(values: Matrix, cuts: Float64Array): Float64Array {
  const tally = new Float64Array(2 * cuts.length);
  for (let i = 0; i < values.shape[0]; i++) {
    for (let r = 0; r < cuts.length; r++) {
      if (values.get(i, r) <= cuts[r]) continue;
      tally[r] += values.get(i, r);
      tally[cuts.length + r]++;
    }
  }
  return tally;
}

/**
 * Projects each column onto {a ≥ 0, Σa = s}, where s is `share` times the column's sum, and refits what is left.
 * The projection is max(0, a − cut). Michelot's method raises the cut until it drops no more entries, with one
 * allreduce of 2R numbers a round.
 */
export function simplexProjection(mode: number, share: number): ProximalRegulariser {
  if (!(share > 0 && share <= 1)) {
    throw new RankwiseError('usage', `the simplex's size is ${share}; give a number above 0 and at most 1`);
  }
  return {
    mode,
    once: true,
    async proximal({ comm, values }) {
      const [rows, components] = values.shape;
      const cuts = new Float64Array(components);
      const whole = await comm.allreduce(tallyAbove(values, cuts), 'sum');
      for (let tally = whole, dropped = true; dropped; ) {
        const counts = tally.subarray(components);
        for (const [r, count] of counts.entries()) {
          if (count > 0) cuts[r] = Math.max(cuts[r], (tally[r] - share * whole[r]) / count);
        }
        tally = await comm.allreduce(tallyAbove(values, cuts), 'sum');
        dropped = tally.subarray(components).some((count, r) => count < counts[r]);
      }
      for (let i = 0; i < rows; i++) {
        for (let r = 0; r < components; r++) values.set(i, r, Math.max(0, values.get(i, r) - cuts[r]));
      }
    },
  };
}
