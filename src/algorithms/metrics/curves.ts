import type { Communicator } from '../../communicator.ts';
import { type Ranking, sumBins, thinTallies, valuesOfSums } from '../../linalg/tallies.ts';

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

async function calibrate(comm: Communicator, ranking: Ranking): Promise<ClassifierCurves['calibration']> {
  const totals = valuesOfSums(await comm.allreduce(sumBins(ranking, CALIBRATION_BINS), 'sum'));
  return Array.from({ length: CALIBRATION_BINS }, (_, bin) => totals.slice(3 * bin, 3 * bin + 3))
    .filter(([, , rows]) => rows > 0)
    .map(([predicted, observed, rows]) => ({ predicted: predicted / rows, observed: observed / rows, rows }));
}

export async function traceCurves(
  comm: Communicator,
  ranking: Ranking,
  probabilities: boolean,
): Promise<ClassifierCurves> {
  const [positives, negatives] = ranking.all;
  if (positives === 0 || negatives === 0) return { roc: [], precisionRecall: [], calibration: [] };
  const points = (await comm.allgather(thinTallies(ranking, CURVE_STEPS))).flat();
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
