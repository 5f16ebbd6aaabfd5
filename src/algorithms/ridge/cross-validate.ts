// Scores every α on every fold, and fits all the rows with the best. The solves are divided among the ranks, and one
// allgather collects the errors.
import type { Communicator } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import { option } from '../../option-names.ts';
import type { FitControls } from '../fit-controls.ts';
import { type SquaredErrors, scoresOf } from '../linear/errors-of-fit.ts';
import type { FoldedRows, Solution } from './folds/folded-rows.ts';
import type { Penalty } from './solvers/penalised-solve.ts';

export interface AlphaScore {
  alpha: number;
  /** The mean of the folds' R², over those that have one. */
  r2: number | null;
  /** Over all held-out rows together. */
  rmse: number | null;
  /** Each fold's R²: null where its target is constant. */
  foldR2: (number | null)[];
}

export interface CrossValidation {
  cv: AlphaScore[];
  alpha: number;
  warnings: string[];
  /** The fit to all the rows with that α. */
  solution: Solution;
}

/** Collective. With fewer than two folds that have rows, there must be just one α. */
export async function crossValidate(
  comm: Communicator,
  data: FoldedRows,
  { alphas, components }: Penalty,
  onProgress: FitControls['onProgress'],
): Promise<CrossValidation> {
  const folds =
    data.sizes.filter(Boolean).length > 1 ? [...data.sizes.keys()].filter((fold) => data.sizes[fold] > 0) : [];
  if (folds.length === 0 && alphas.length > 1) {
    const wayOut = `give ${option('folds')}, or just one ${option('alpha')}`;
    throw new RankwiseError('usage', `choosing alpha needs rows in two folds or more; ${wayOut}`);
  }
  // A fold's solves share nearly all their work, so they are split only among ranks that would otherwise be idle.
  const ranksPerFold = components === undefined ? Math.max(1, Math.floor(comm.size / (folds.length + 1))) : 1;
  const ownerOf = (place: number, index: number): number =>
    (place * ranksPerFold + Math.floor((index * ranksPerFold) / alphas.length)) % comm.size;
  const mine = folds.map((_, place) => [...alphas.keys()].filter((index) => ownerOf(place, index) === comm.rank));

  const local: { place: number; index: number; errors: SquaredErrors }[] = [];
  for (const [place, fold] of folds.entries()) {
    const indices = mine[place];
    if (indices.length === 0) continue;
    const solutions = data.train({ alphas: indices.map((index) => alphas[index]), components }, fold);
    for (const [i, index] of indices.entries()) local.push({ place, index, errors: data.errors(solutions[i], fold) });
    onProgress?.({ phase: 'validating', done: local.length, total: mine.flat().length, counts: 'work' });
  }
  // If the last rank has fewer folds than others, it meanwhile fits all the rows with every α.
  const last = comm.size - 1;
  const hasTime = (folds.length * ranksPerFold) % comm.size !== 0;
  const whole = hasTime && comm.rank === last ? data.train({ alphas, components }) : undefined;

  const table: SquaredErrors[][] = alphas.map(() => []);
  for (const { place, index, errors } of (await comm.allgather(local)).flat()) table[index][place] = errors;
  const cv = folds.length > 0 ? alphas.map((alpha, index) => scoreAlpha(alpha, table[index])) : [];
  const { alpha, warnings } = cv.length > 0 ? choose(cv) : { alpha: alphas[0], warnings: [] };
  const fitAll = (): Solution => whole?.[alphas.indexOf(alpha)] ?? data.train({ alphas: [alpha], components })[0];
  return { cv, alpha, warnings, solution: await comm.bcast(comm.rank === last ? fitAll() : undefined, last) };
}

function sum(values: number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

function scoreAlpha(alpha: number, folds: SquaredErrors[]): AlphaScore {
  const foldR2 = folds.map((errors) => scoresOf(errors).r2);
  const defined = foldR2.filter((r2) => r2 !== null);
  const rmse = Math.sqrt(sum(folds.map(({ residual }) => residual)) / sum(folds.map(({ rows }) => rows)));
  return { alpha, r2: defined.length > 0 ? sum(defined) / defined.length : null, rmse, foldR2 };
}

/** Of equally good values, the first given. */
function choose(cv: AlphaScore[]): Pick<CrossValidation, 'alpha' | 'warnings'> {
  const merit = ({ r2, rmse }: AlphaScore): number => r2 ?? -(rmse ?? 0);
  const { alpha, foldR2, r2 } = cv.reduce((best, score) => (merit(score) > merit(best) ? score : best));
  const warnings: string[] = [];
  const constant = foldR2.filter((value) => value === null).length;
  if (constant > 0) {
    const rule = r2 === null ? 'α is chosen by the held-out RMSE' : 'the mean R² is of the others';
    warnings.push(`${constant} of ${foldR2.length} folds have one value of the target, and so no R²; ${rule}`);
  }
  return { alpha, warnings };
}
