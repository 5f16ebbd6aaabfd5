import type { Communicator } from '../../communicator.ts';
import { ExactSums } from './exact-sum.ts';
import type { Ranking } from './ranking.ts';

/** About how many points a curve keeps. */
const CURVE_STEPS = 200;
const CALIBRATION_BINS = 10;

/** Exact points of each curve, thinned for drawing. They are empty unless both classes have rows. */
export interface ClassifierCurves {
  /** From (0, 0) to (1, 1). */
  roc: { falsePositiveRate: number; truePositiveRate: number }[];
  precisionRecall: { threshold: number; recall: number; precision: number }[];
  /** Tenths of the rows by ascending probability; ties are not split. Empty for other kinds of score. */
  calibration: { predicted: number; observed: number; rows: number }[];
}

/** Keeps a point each time that the ROC curve has gone a further step of its length. */
async function thin(comm: Communicator, ranking: Ranking): Promise<number[][]> {
  const stepAt = (found: number, mistaken: number): number =>
    Math.ceil((CURVE_STEPS / 2) * (found / ranking.positives + mistaken / ranking.negatives));
  const kept: number[][] = [];
  ranking.forEach((score, positives, negatives, positivesAbove, negativesAbove) => {
    const found = positivesAbove + positives;
    const mistaken = negativesAbove + negatives;
    const isLast = found === ranking.positives && mistaken === ranking.negatives;
    if (isLast || stepAt(found, mistaken) > stepAt(positivesAbove, negativesAbove)) kept.push([score, found, mistaken]);
  });
  return (await comm.allgather(kept)).flat();
}

async function calibrate(comm: Communicator, ranking: Ranking): Promise<ClassifierCurves['calibration']> {
  const total = ranking.positives + ranking.negatives;
  const sums = new ExactSums(3 * CALIBRATION_BINS);
  ranking.forEach((score, positives, negatives, positivesAbove, negativesAbove) => {
    const rows = positives + negatives;
    const below = total - positivesAbove - negativesAbove - rows / 2;
    const bin = Math.floor((CALIBRATION_BINS * below) / total);
    sums.add(3 * bin, rows * score);
    sums.add(3 * bin + 1, positives);
    sums.add(3 * bin + 2, rows);
  });
  const totals = await sums.totals(comm);
  return Array.from({ length: CALIBRATION_BINS }, (_, bin) => totals.slice(3 * bin, 3 * bin + 3))
    .filter(([, , rows]) => rows > 0)
    .map(([predicted, observed, rows]) => ({ predicted: predicted / rows, observed: observed / rows, rows }));
}

export async function traceCurves(
  comm: Communicator,
  ranking: Ranking,
  probabilities: boolean,
): Promise<ClassifierCurves> {
  const { positives, negatives } = ranking;
  if (positives === 0 || negatives === 0) return { roc: [], precisionRecall: [], calibration: [] };
  const points = await thin(comm, ranking);
  return {
    roc: [[0, 0, 0], ...points].map(([, found, mistaken]) => ({
      falsePositiveRate: mistaken / negatives,
      truePositiveRate: found / positives,
    })),
    precisionRecall: points.map(([threshold, found, mistaken]) => ({
      threshold,
      recall: found / positives,
      precision: found / (found + mistaken),
    })),
    calibration: probabilities ? await calibrate(comm, ranking) : [],
  };
}
