import type { LossName } from '../../algorithms/admm/losses/loss.ts';
import { type AdmmOptions, checkOptions } from '../../algorithms/admm/options.ts';
import type { FitControls } from '../../algorithms/fit-controls.ts';
import { RankwiseError } from '../../errors.ts';
import { option } from '../../option-names.ts';
import { readTableOptions, type TableColumnOptions } from '../table-options.ts';

type SolverOptions = Omit<AdmmOptions, keyof FitControls | 'memory' | 'loss' | 'classWeight'>;

export interface AdmmModelOptions extends SolverOptions, TableColumnOptions {
  /** By default `logistic`. For a loss of your own, call `fitAdmm`. */
  loss?: LossName;
  /** `balanced`, the positive class's weight, or weights by the labels as the input spells them. */
  classWeight?: 'balanced' | number | Record<string, number> | [label: string, weight: number][];
  /** A file of the names of LIBSVM features, one to a line. */
  names?: string;
  /** A table's column of row weights. */
  weights?: string;
}

export interface AdmmSettings extends Pick<AdmmModelOptions, 'classWeight' | 'names' | 'weights'> {
  options: SolverOptions & { loss: LossName };
  table: TableColumnOptions;
}

export function readOptions(given: AdmmModelOptions): AdmmSettings {
  const {
    loss = 'logistic',
    l1,
    l2,
    folds,
    standardize,
    baseRate,
    threshold,
    rho,
    classWeight,
    names,
    weights,
  } = given;
  if (typeof loss !== 'string') throw new RankwiseError('usage', 'for a loss of your own, call fitAdmm');
  const options = { loss, l1, l2, folds, standardize, baseRate, threshold, rho };
  checkOptions({ ...options, classWeight: classWeight === undefined ? undefined : 'balanced' });
  const table = readTableOptions(given);
  if (folds !== undefined && table.foldColumn !== undefined) {
    throw new RankwiseError(
      'usage',
      `${option('folds')} and ${option('foldColumn')} both make folds; give one of them`,
    );
  }
  return { options, classWeight, names, weights, table };
}
