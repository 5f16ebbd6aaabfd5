// From the rows and the options to the problems that are solved: one, or one for each class against the rest.

import type { Communicator } from '../../../communicator.ts';
import { RankwiseError } from '../../../errors.ts';
import { gather, positionsBeyond, positionsIn, productsOf } from '../../../linalg/dense/vectors.ts';
import { option } from '../../../option-names.ts';
import type { Loss } from '../losses/loss.ts';
import { type AdmmOptions, lossNamed } from '../options.ts';
import { assignFolds, classFactors, countClasses, type Folds } from './classes.ts';
import type { StoredData } from './data.ts';
import type { Penalty, Problem } from './problem.ts';

const THRESHOLD_FOLDS = 5;

export interface Task {
  loss: Loss;
  /** The rows of all ranks that have weight. */
  rows: number;
  classes?: number[];
  /** How many problems there are. */
  problems: number;
  problem(index: number): Problem;
  folds?: Folds;
  /** What is added to the intercept for a known base rate. */
  interceptCorrection?: number;
  warnings: string[];
}

/** How many solves a whole fit takes. */
export function solvesOf(task: Task, penalties: Penalty[]): number {
  return task.problems * penalties.length * (1 + (task.folds?.count ?? 0));
}

/** King and Zeng's prior correction: from the log odds of the sample, as it is weighted, to the population's. */
function priorCorrection(baseRate: number, [negative, positive]: number[]): number {
  return Math.log(baseRate / (1 - baseRate)) - Math.log(positive / negative);
}

export async function prepareTask(
  comm: Communicator,
  data: StoredData,
  options: AdmmOptions,
  seed: number,
): Promise<Task> {
  const { standardize = false, baseRate, threshold } = options;
  const loss = lossNamed(options.loss);
  const { x: matrix, y } = data;
  const rows = await comm.allreduce(positionsBeyond(data.weights, 0).length, 'sum');
  if (rows === 0) throw new RankwiseError('input', 'there are no rows to fit');
  if (loss.target === 'numbers') {
    const folds = await assignFolds(comm, data, { count: 1, ofRow: new Int32Array(y.length) }, options.folds, seed);
    const problem = { matrix, y, weights: data.weights, loss, standardize };
    return { loss, rows, problems: 1, problem: () => problem, folds, warnings: [] };
  }

  const counts = await countClasses(comm, data);
  const classes = counts.map(({ label }) => label);
  if (classes.length > 2 && (baseRate !== undefined || threshold !== undefined)) {
    const flag = baseRate === undefined ? 'threshold' : 'baseRate';
    throw new RankwiseError('usage', `${option(flag)} needs two classes, but there are ${classes.length}`);
  }
  const ofRow = positionsIn(y, classes);
  const factors = classFactors(counts, options.classWeight);
  const weights = options.classWeight ? productsOf(data.weights, gather(factors, ofRow)) : data.weights;
  const foldCount = options.folds ?? (threshold === 'auto' ? Math.min(THRESHOLD_FOLDS, rows) : undefined);
  const folds = await assignFolds(comm, data, { count: classes.length, ofRow }, foldCount, seed);

  const warnings: string[] = [];
  if (classes.length > 20 && rows < 10 * classes.length) {
    warnings.push(
      `there are ${classes.length} classes in only ${rows} rows; if the labels are amounts, use ${option('loss', 'squared')}`,
    );
  }
  const fewest = Math.min(...counts.map((count) => count.rows));
  if (folds && fewest < folds.count) {
    warnings.push(
      `the smallest class has fewer rows (${fewest}) than there are folds (${folds.count}), so some folds lack it`,
    );
  }
  const classWeights = counts.map(({ weight }, place) => weight * factors[place]);
  return {
    loss,
    rows,
    classes,
    folds,
    warnings,
    problems: classes.length === 2 ? 1 : classes.length,
    problem(index) {
      const positive = classes.length === 2 ? 1 : index;
      const signs = classes.map((_, place) => (place === positive ? 1 : -1));
      return { matrix, y: gather(signs, ofRow), weights, loss, standardize };
    },
    interceptCorrection: baseRate === undefined ? undefined : priorCorrection(baseRate, classWeights),
  };
}
