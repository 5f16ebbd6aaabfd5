// From the rows and the options to the problems that are solved: one, or one for each class against the rest, and
// each of those again without each fold.
import type { Communicator } from '../../../communicator.ts';
import { RankwiseError } from '../../../errors.ts';
import { gather, positionsIn, productsOf, tallyGroups } from '../../../linalg/dense/vectors.ts';
import { option } from '../../../option-names.ts';
import { shown } from '../../../wording.ts';
import { listNames } from '../../linear/name-list.ts';
import { type AnyLoss, isScalar } from '../losses/row-loss.ts';
import { LOSSES } from '../losses/table.ts';
import { type AdmmOptions, lossNamed } from '../options.ts';
import { assignFolds, classFactors, countClasses } from './classes.ts';
import { type PenaltyScaling, roundedConstants } from './column-scales.ts';
import { type PreparedData, type RowData, whereWeighted } from './data.ts';
import type { Problem } from './problem.ts';

const THRESHOLD_FOLDS = 5;

export interface Task extends PenaltyScaling {
  data: PreparedData;
  loss: AnyLoss;
  nonnegative: boolean;
  /** This rank's, with the classes' weights and the folds. */
  rows: RowData;
  classes?: number[];
  /** The problems that are fitted to all rows. */
  parts: number;
  /** 0 if there are none. */
  folds: number;
  /** What is taken from every y, so that the squared loss of a target such as a timestamp keeps its digits. */
  origin: number;
  /** What is added to the intercept for a known base rate. */
  interceptCorrection?: number;
  warnings: string[];
}

/** Problems are numbered part by part: that of all rows, and then those without each fold. */
export function problemNumber({ folds }: Task, part: number, fold = -1): number {
  return part * (folds + 1) + fold + 1;
}

/** `rows` are the task's, of this rank or of all. */
export function problemOf({ loss, classes, folds, parts, origin }: Task, rows: RowData, number: number): Problem {
  const [part, fold] = [Math.floor(number / (folds + 1)), (number % (folds + 1)) - 1];
  const outputs = isScalar(loss) ? 1 : (classes?.length ?? 1);
  const codes = classes?.map((_, place) => (outputs > 1 ? place : place === (parts > 1 ? part : 1) ? 1 : -1));
  const y =
    classes && codes
      ? gather(codes, positionsIn(rows.y, classes))
      : origin === 0
        ? rows.y
        : rows.y.map((value) => value - origin);
  const problem = { loss, outputs, y, weights: rows.weights, offsets: rows.offset, origin, part };
  if (fold < 0) return problem;
  const [weights, heldOut] = [rows.weights.slice(), new Float64Array(y.length)];
  for (let row = 0; row < y.length; row++) {
    if (rows.foldOfRow?.[row] !== fold) continue;
    heldOut[row] = weights[row];
    weights[row] = 0;
  }
  return { ...problem, weights, heldOut };
}

/** King and Zeng's prior correction: from the log odds of the sample, as it is weighted, to the population's. */
function priorCorrection(baseRate: number, [negative, positive]: number[]): number {
  return Math.log(baseRate / (1 - baseRate)) - Math.log(positive / negative);
}

function penaltyFactors(
  { x, columnsNamed, nameOf }: PreparedData,
  given: AdmmOptions['penaltyFactor'],
): Float64Array | undefined {
  if (!given) return undefined;
  const factors = new Float64Array(x.matrix.columns).fill(1);
  const named = Object.entries(given).map(([name, factor]) => ({ name, factor, columns: columnsNamed(name) }));
  // A single level's factor holds over that of its whole column.
  for (const { name, factor, columns } of named.sort((a, b) => b.columns.length - a.columns.length)) {
    if (columns.length === 0) {
      const known = Array.from({ length: Math.min(x.width, 1000) }, (_, column) => nameOf(column));
      throw new RankwiseError(
        'usage',
        `${option('penaltyFactor')} names ${shown(name)}, but the terms are ${listNames(known)}`,
      );
    }
    for (const position of positionsIn(columns, x.columns)) if (position >= 0) factors[position] = factor;
  }
  return factors;
}

type Targets = Pick<Task, 'rows' | 'classes' | 'parts' | 'folds' | 'origin' | 'interceptCorrection' | 'warnings'>;

async function numberTargets(
  comm: Communicator,
  data: PreparedData,
  loss: AnyLoss,
  folds: number | undefined,
  seed: number,
): Promise<Targets> {
  const y = whereWeighted(data.y, data.weights);
  const lowest = await comm.allreduce(
    y.reduce((least, value) => Math.min(least, value), Number.POSITIVE_INFINITY),
    'min',
  );
  const highest = await comm.allreduce(
    y.reduce((most, value) => Math.max(most, value), lowest),
    'max',
  );
  if (loss === LOSSES.poisson && (lowest < 0 || highest === 0)) {
    const fault = lowest < 0 ? `the target has the value ${lowest}` : 'the target is 0 in every fitted row';
    throw new RankwiseError('input', `${fault}; the Poisson loss needs counts, none negative and some above 0`);
  }
  const assigned = await assignFolds(comm, data, { count: 1, ofRow: new Int32Array(data.y.length) }, folds, seed);
  const isFarOff = loss === LOSSES.squared && highest - lowest < Math.abs(lowest) / 100;
  const rows = { y: data.y, weights: data.weights, offset: data.offset, foldOfRow: assigned?.ofRow };
  return { rows, parts: 1, folds: assigned?.count ?? 0, origin: isFarOff ? lowest : 0, warnings: [] };
}

async function classTargets(
  comm: Communicator,
  data: PreparedData,
  options: AdmmOptions,
  seed: number,
): Promise<Targets> {
  const { baseRate, threshold, biasCorrection } = options;
  const { rows } = data;
  const counts = await countClasses(comm, data);
  const classes = counts.map(({ label }) => label);
  for (const [name, value] of Object.entries({ baseRate, threshold, biasCorrection: biasCorrection || undefined })) {
    if (classes.length > 2 && value !== undefined)
      throw new RankwiseError('usage', `${option(name)} needs two classes, but there are ${classes.length}`);
  }
  const ofRow = positionsIn(data.y, classes);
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
    rows: { y: data.y, weights, offset: data.offset, foldOfRow: folds?.ofRow },
    classes,
    parts: classes.length === 2 || options.loss === 'multinomial' ? 1 : classes.length,
    folds: folds?.count ?? 0,
    origin: 0,
    interceptCorrection: baseRate === undefined ? undefined : priorCorrection(baseRate, classWeights),
    warnings,
  };
}

async function checkFoldsOf(
  comm: Communicator,
  { rows, folds }: Targets,
  { select, score, averageFolds }: AdmmOptions,
): Promise<void> {
  for (const [name, value] of Object.entries({ select, score, averageFolds })) {
    if (value && folds === 0)
      throw new RankwiseError('usage', `${option(name)} is for cross-validation, so give ${option('folds')} too`);
  }
  if (!rows.foldOfRow) return;
  const totals = await comm.allreduceInto(tallyGroups(rows.weights, rows.foldOfRow, folds).sums, 'sum');
  if (totals.includes(0)) throw new RankwiseError('input', `fold ${totals.indexOf(0)} has no rows; use fewer folds`);
}

/** Collective. */
export async function prepareTask(
  comm: Communicator,
  data: PreparedData,
  options: AdmmOptions,
  seed: number,
): Promise<Task> {
  const { standardize = false, nonnegative = false } = options;
  const loss = lossNamed(options.loss);
  if (data.offset && !isScalar(loss)) {
    throw new RankwiseError('usage', 'an offset would add the same to every class, so the multinomial loss takes none');
  }
  const factors = penaltyFactors(data, options.penaltyFactor);
  const targets = await (loss.target === 'numbers'
    ? numberTargets(comm, data, loss, options.folds, seed)
    : classTargets(comm, data, options, seed));
  await checkFoldsOf(comm, targets, options);
  const constant = roundedConstants(data.x, data.rows).map(data.nameOf);
  if (constant.length > 0)
    targets.warnings.push(`constant but for rounding, and so given weight 0: ${listNames(constant)}`);
  return { ...targets, data, loss, standardize, nonnegative, factors };
}
