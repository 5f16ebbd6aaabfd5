import { checkOptions } from '../../algorithms/admm/options.ts';
import { RankwiseError } from '../../errors.ts';
import { readTableOptions } from '../table-options.ts';
import type { AdmmSettings } from './outcome.ts';

// biome-ignore lint/suspicious/noExplicitAny: TODO the typed options
export type AdmmModelOptions = Record<string, any>;

export function readOptions(flags: AdmmModelOptions): AdmmSettings {
  const { loss, l1, l2, folds, standardize, baseRate, threshold, rho, classWeight, names, weights } = flags;
  const options = { loss, l1, l2, folds, standardize, baseRate, threshold, rho };
  checkOptions({ ...options, classWeight: classWeight && 'balanced' });
  const table = readTableOptions(flags);
  if (folds !== undefined && table.foldColumn !== undefined) {
    throw new RankwiseError('usage', '--folds and --fold-column both make folds; give one of them');
  }
  return { options, classWeight, names, weights, table };
}
