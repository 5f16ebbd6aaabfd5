import type { Communicator } from '../../communicator.ts';
import { addSums, type ExactSums, type Ranking, sumBins, thinTallies, valuesOfSums } from './tallies.ts';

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

async function calibrate(comm: Communicator, bins: ExactSums): Promise<ClassifierCurves['calibration']> {
  const totals = valuesOfSums(await comm.allreduce(bins, 'sum'));
  return Array.from({ length: CALIBRATION_BINS }, (_, bin) => totals.slice(3 * bin, 3 * bin + 3))
    .filter(([, , rows]) => rows > 0)
    .map(([predicted, observed, rows]) => ({ predicted: predicted / rows, observed: observed / rows, rows }));
}

/** Builds the curves from this rank's segments of the order. */
export class CurveTracer {
  private readonly points: number[][] = [];
  private bins: ExactSums | undefined;

  constructor(private readonly probabilities: boolean) {}

  add(segment: Ranking): void {
    if (segment.all.includes(0)) return;
    this.points.push(...thinTallies(segment, CURVE_STEPS));
    if (this.probabilities) this.bins = addSums(this.bins, sumBins(segment, CALIBRATION_BINS));
  }

  /** Collective. */
  async finish(comm: Communicator, [positives, negatives]: Ranking['all']): Promise<ClassifierCurves> {
    if (positives === 0 || negatives === 0) return { roc: [], precisionRecall: [], calibration: [] };
    const points = (await comm.allgather(this.points)).flat().sort((a, b) => b[0] - a[0]);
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
      calibration: this.bins ? await calibrate(comm, this.bins) : [],
    };
  }
}
