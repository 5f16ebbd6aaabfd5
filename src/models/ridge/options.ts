import { RankwiseError } from '../../errors.ts';
import { option } from '../../option-names.ts';
import { readTableOptions, requireTarget, type TableColumnOptions } from '../table-options.ts';
import type { RidgeSettings } from './outcome.ts';

export interface RidgeModelOptions extends TableColumnOptions {
  /** The penalties to choose from, each 0 or more. By default the powers of ten from 0.01 to 10,000. */
  alpha?: number | readonly number[];
  /** The folds of cross-validation: 5 by default, or 0 for none. */
  folds?: number;
  /** Fit on this many principal components of the standardised columns. */
  pca?: number;
}

export function readOptions(options: RidgeModelOptions): RidgeSettings {
  const table = readTableOptions(options);
  const { folds, pca } = options;
  const alpha = options.alpha === undefined ? undefined : [options.alpha].flat();
  if (folds !== undefined && table.foldColumn !== undefined) {
    throw new RankwiseError(
      'usage',
      `${option('folds')} and ${option('foldColumn')} both say what the folds are; give just one`,
    );
  }
  if (folds === 0 && alpha?.length !== 1) {
    throw new RankwiseError(
      'usage',
      `${option('folds', 0)} leaves no way to choose the penalty; give just one ${option('alpha')}`,
    );
  }
  return { table, target: requireTarget(table, 'ridge'), alpha, folds, pca };
}
