import type { LossName } from '../../algorithms/admm/losses/table.ts';
import { type AdmmOptions, checkOptions } from '../../algorithms/admm/options.ts';
import type { FitControls } from '../../algorithms/fit-controls.ts';
import { RankwiseError } from '../../errors.ts';
import { option } from '../../option-names.ts';
import { readTableOptions, type TableColumnOptions } from '../table-options.ts';

type SolverOptions = Omit<AdmmOptions, keyof FitControls | 'memory' | 'loss' | 'classWeight'>;

const SOLVER_OPTIONS = [
  ...['solver', 'rho', 'l1', 'l2', 'l1Ratio', 'pathLength', 'pathRatio', 'penaltyFactor', 'nonnegative', 'standardize'],
  ...['folds', 'score', 'select', 'averageFolds', 'baseRate', 'biasCorrection', 'threshold'],
] as (keyof SolverOptions)[];

/** The flags of `rankwise admm`. `penaltyFactor` names a LIBSVM file's features by their indices or their `names`. */
export interface AdmmModelOptions extends SolverOptions, TableColumnOptions {
  /**
   * By default `logistic`. `auto` is logistic for a target of two values, squared for other numbers, and multinomial
   * for other labels. For a loss of your own, call `fitAdmm`.
   */
  loss?: LossName | 'auto';
  /** `balanced`, the positive class's weight, or weights by the labels as the input spells them. */
  classWeight?: 'balanced' | number | Record<string, number> | [label: string, weight: number][];
  /** A file of the names of LIBSVM features, one to a line. */
  names?: string;
  /** A table's column of row weights. */
  weights?: string;
  /** What is added to each row's score: a table's column, or an expression such as `log(days)`. */
  offset?: string;
  /** Where the indices of a LIBSVM file start, unless it shows that by having the index 0. */
  indexBase?: 0 | 1;
}

export interface AdmmSettings
  extends Pick<AdmmModelOptions, 'classWeight' | 'names' | 'weights' | 'offset' | 'indexBase'> {
  options: SolverOptions & { loss: LossName | 'auto' };
  table: TableColumnOptions;
}

export function readOptions(given: AdmmModelOptions): AdmmSettings {
  const { loss = 'logistic', classWeight, names, weights, offset, indexBase, folds } = given;
  if (typeof loss !== 'string') throw new RankwiseError('usage', 'for a loss of your own, call fitAdmm');
  if (indexBase !== undefined && indexBase !== 0 && indexBase !== 1) {
    throw new RankwiseError('usage', `${option('indexBase')} must be 0 or 1, not ${indexBase}`);
  }
  const options = {
    ...Object.fromEntries(SOLVER_OPTIONS.map((name) => [name, given[name]])),
    loss,
  } as AdmmSettings['options'];
  checkOptions({
    ...options,
    loss: loss === 'auto' ? 'logistic' : loss,
    classWeight: classWeight === undefined ? undefined : 'balanced',
  });
  const table = readTableOptions(given);
  if (folds !== undefined && table.foldColumn !== undefined) {
    throw new RankwiseError(
      'usage',
      `${option('folds')} and ${option('foldColumn')} both make folds; give one of them`,
    );
  }
  return { options, classWeight, names, weights, offset, indexBase, table };
}
