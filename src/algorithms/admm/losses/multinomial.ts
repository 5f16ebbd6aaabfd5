// The negative log likelihood of a softmax over the classes' scores. y is the class's number, from 0.
import { type MultinomialLoss, type RowLoss, type RowVectors, SUM } from './row-loss.ts';

/** Keeps a probability, and its square, from underflowing. */
const MIN_EXPONENT = -300;

/** The weight times the probability of a class. */
function weighted({ y, weights, slopes }: RowVectors, row: number, c: number): number {
  return slopes[c * y.length + row] + (y[row] === c ? weights[row] : 0);
}

function overClasses(outputs: number): RowLoss {
  const odds = new Float64Array(outputs);
  return {
    outputs,

    evaluate({ y, weights, scores, slopes, curvatures }, first, count, sums) {
      const rows = y.length;
      for (let row = first; row < first + count; row++) {
        const weight = weights[row];
        if (weight === 0) continue;
        let highest = Number.NEGATIVE_INFINITY;
        for (let c = 0; c < outputs; c++) highest = Math.max(highest, scores[c * rows + row]);
        let others = 0;
        for (let c = 0; c < outputs; c++) {
          odds[c] = Math.exp(Math.max(scores[c * rows + row] - highest, MIN_EXPONENT));
          if (c !== y[row]) others += odds[c];
        }
        const own = odds[y[row]];
        const total = own + others;
        const behind = highest - scores[y[row] * rows + row];
        sums[SUM.loss] += weight * (behind === 0 ? Math.log1p(others) : behind + Math.log(total));
        sums[SUM.pearson] += (weight * others) / own;
        for (let c = 0; c < outputs; c++) {
          const isOwn = c === y[row];
          const slope = (weight * (isOwn ? -others : odds[c])) / total;
          const curvature = (weight * odds[c] * (isOwn ? others : total - odds[c])) / (total * total);
          slopes[c * rows + row] = slope;
          curvatures[c * rows + row] = curvature;
          sums[SUM.absoluteSlopes] += Math.abs(slope);
          sums[SUM.squaredSlopes] += slope * slope;
          sums[SUM.curvature] += curvature;
        }
      }
    },

    multiplyHessian(vectors, first, count, changes) {
      const { y, weights } = vectors;
      for (let row = first; row < first + count; row++) {
        // Changes are taken from that of the row's own class, whose probability may round to 1.
        const origin = changes[y[row] * y.length + row] ?? 0;
        let mean = 0;
        for (let c = 0; c < outputs; c++) {
          odds[c] = weighted(vectors, row, c);
          mean += odds[c] * (changes[c * y.length + row] - origin);
        }
        mean = weights[row] > 0 ? mean / weights[row] : 0;
        for (let c = 0, at = row; c < outputs; c++, at += y.length)
          changes[at] = odds[c] * (changes[at] - origin - mean);
      }
    },

    crossCurvatures(vectors, a, b, out) {
      for (let row = 0; row < out.length; row++) {
        const weight = vectors.weights[row];
        out[row] = weight > 0 ? Math.max(0, (weighted(vectors, row, a) * weighted(vectors, row, b)) / weight) : 0;
      }
    },
  };
}

export const multinomial: MultinomialLoss = { name: 'multinomial', target: 'classes', overClasses };

/** Turns each class's scores into its probabilities, in place. */
export function softmax(scores: Float64Array[]): void {
  for (let row = 0; row < scores[0].length; row++) {
    let [highest, total] = [Number.NEGATIVE_INFINITY, 0];
    for (const own of scores) highest = Math.max(highest, own[row]);
    for (const own of scores) {
      own[row] = Math.exp(own[row] - highest);
      total += own[row];
    }
    for (const own of scores) own[row] /= total;
  }
}
