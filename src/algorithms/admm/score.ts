import type { Communicator } from '../../communicator.ts';
import { onEveryRank } from '../../data/files/first-fault.ts';
import { RankwiseError } from '../../errors.ts';
import type { Design } from '../../features/design.ts';
import { type DataMatrix, isDesign } from '../../features/matrix.ts';
import { positionsIn } from '../../linalg/dense/vectors.ts';
import { type RegressionScores, scoresOf } from '../linear/errors-of-fit.ts';
import { type ClassifierScores, type PrecisionRecall, ratio, scoreClassifier } from '../metrics/classifier.ts';
import { hasProbabilities } from './losses/row-loss.ts';
import { lossNamed } from './options.ts';
import { type AdmmModel, type AdmmPredictions, predictAdmm } from './predict.ts';
import { type AdmmData, type GivenData, type RowData, rowsOf, whereWeighted } from './problem/data.ts';
import { sum } from './problem/problem.ts';

/** One class against the rest. */
export interface ClassScores extends PrecisionRecall, Pick<ClassifierScores, 'auc' | 'averagePrecision' | 'curves'> {
  label: number;
  rows: number;
}

export interface MulticlassScores {
  rows: number;
  accuracy: number | null;
  /** Means over the classes that have rows. */
  auc: number | null;
  averagePrecision: number | null;
  classes: ClassScores[];
  /** Row i, column j: the rows of class i that were taken for class j. */
  confusion: number[][];
}

export type AdmmScores = RegressionScores | ClassifierScores | MulticlassScores;

async function scoreNumbers(comm: Communicator, y: Float64Array, fitted: Float64Array): Promise<RegressionScores> {
  const [rows, sum] = await comm.allreduce([y.length, y.reduce((total, value) => total + value, 0)], 'sum');
  const squares = (about: (row: number) => number): number =>
    y.reduce((total, value, row) => total + (value - about(row)) ** 2, 0);
  const [residual, total] = await comm.allreduce([squares((row) => fitted[row]), squares(() => sum / rows)], 'sum');
  return scoresOf({ rows, residual, total });
}

function meanOf(values: (number | null)[]): number | null {
  const known = values.filter((value) => value !== null);
  return ratio(sum(known), known.length);
}

async function scoreClasses(
  comm: Communicator,
  labels: number[],
  actual: Int32Array,
  predicted: Int32Array,
  values: Float64Array[],
): Promise<MulticlassScores> {
  const size = labels.length;
  const cells = new Float64Array(size * size);
  for (let row = 0; row < actual.length; row++) cells[actual[row] * size + predicted[row]]++;
  await comm.allreduceInto(cells, 'sum');
  const confusion = labels.map((_, place) => [...cells.subarray(place * size, (place + 1) * size)]);

  const classes: ClassScores[] = [];
  for (const [place, label] of labels.entries()) {
    const scored = { scores: values[place], labels: actual.map((own) => Number(own === place)) };
    const { auc, averagePrecision, curves, positives } = await scoreClassifier(comm, scored, { probabilities: false });
    const [right, rows] = [confusion[place][place], positives];
    const precision = ratio(right, sum(confusion.map((counts) => counts[place])));
    classes.push({ label, rows, precision, recall: ratio(right, rows), auc, averagePrecision, curves });
  }
  const rows = classes.reduce((sum, own) => sum + own.rows, 0);
  return {
    rows,
    accuracy: ratio(sum(confusion.map((counts, place) => counts[place])), rows),
    auc: meanOf(classes.map(({ auc }) => auc)),
    averagePrecision: meanOf(classes.map(({ averagePrecision }) => averagePrecision)),
    classes,
    confusion,
  };
}

/** Collective: scores rows that have been predicted. */
export async function scorePredictions(
  comm: Communicator,
  model: AdmmModel,
  { y: all, weights }: RowData,
  predictions: AdmmPredictions,
): Promise<AdmmScores> {
  const kept = (values: Float64Array): Float64Array => whereWeighted(values, weights);
  const [y, values] = [kept(all), predictions.values.map(kept)];
  const { classes, threshold } = model;
  if (!classes || !predictions.labels) return scoreNumbers(comm, y, values[0]);

  const actual = positionsIn(y, classes);
  const unknown = await comm.allreduce<number | undefined>(y[actual.indexOf(-1)], (lower, higher) => lower ?? higher);
  if (unknown !== undefined) {
    const known = classes.slice(0, 20).join(', ');
    throw new RankwiseError(
      'input',
      `a row to score has the label ${unknown}, but the fitted rows have only ${known}; label both alike`,
    );
  }
  if (classes.length > 2)
    return scoreClasses(comm, classes, actual, positionsIn(kept(predictions.labels), classes), values);
  const probabilities = hasProbabilities(lossNamed(model.loss));
  return scoreClassifier(comm, { scores: values[0], labels: actual }, { threshold, probabilities });
}

/** Collective: scores a model on the rows of all ranks. Rows of weight 0 are left out, and each other counts once. */
export async function scoreAdmm(
  comm: Communicator,
  model: AdmmModel,
  data: AdmmData<DataMatrix> | Design,
): Promise<AdmmScores> {
  const [rows, predictions] = await onEveryRank(comm, () => predictRows(model, data));
  return scorePredictions(comm, model, rows, predictions);
}

export function predictRows(model: AdmmModel, data: GivenData): [RowData, AdmmPredictions] {
  const rows = rowsOf(data);
  return [rows, isDesign(data) ? predictAdmm(model, data) : predictAdmm(model, data.x, rows.offset)];
}
