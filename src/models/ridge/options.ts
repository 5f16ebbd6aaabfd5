import { RankwiseError } from '../../errors.ts';
import { readTableOptions, requireTarget } from '../table-options.ts';
import type { RidgeSettings } from './outcome.ts';

// biome-ignore lint/suspicious/noExplicitAny: TODO the typed options
export type RidgeModelOptions = Record<string, any>;

export function readOptions(flags: RidgeModelOptions): RidgeSettings {
  const table = readTableOptions(flags);
  const { alpha, folds, pca } = flags;
  if (folds !== undefined && table.foldColumn !== undefined) {
    throw new RankwiseError('usage', '--folds and --fold-column both say what the folds are; give just one');
  }
  if (folds === 0 && alpha?.length !== 1) {
    throw new RankwiseError('usage', '--folds 0 leaves no way to choose the penalty; give just one --alpha');
  }
  return { table, target: requireTarget(table, 'ridge'), alpha, folds, pca };
}
