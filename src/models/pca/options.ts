import type { FitControls } from '../../algorithms/fit-controls.ts';
import type { PcaOptions } from '../../algorithms/pca/options.ts';
import { checkOptions } from '../../algorithms/pca/options.ts';
import { RankwiseError } from '../../errors.ts';
import { option } from '../../option-names.ts';
import type { TableColumnOptions } from '../table-options.ts';
import { readTableOptions } from '../table-options.ts';

type FitOptions = Omit<PcaOptions, keyof FitControls | 'names'>;

/** The flags of `rankwise pca`. */
export interface PcaModelOptions
  extends Omit<TableColumnOptions, 'target' | 'foldColumn' | 'formula' | 'reference'>,
    FitOptions {
  /** A file with the columns' names, one to a line. */
  names?: string;
  /** Takes the files' columns as the rows. */
  transpose?: boolean;
  /** Where the indices of a LIBSVM file start. By default 0 if that index occurs, and else 1. */
  indexBase?: 0 | 1;
}

export interface PcaSettings {
  options: FitOptions;
  namesFile?: string;
  transpose?: boolean;
  indexBase?: 0 | 1;
  table: TableColumnOptions;
}

export function readOptions(given: PcaModelOptions): PcaSettings {
  const { components, solver = 'auto', normalize, log1p, tfidf, center, scale, whiten, mixture } = given;
  const { names, transpose, indexBase, missing } = given;
  const options = { components, solver, normalize, log1p, tfidf, center, scale, whiten, mixture };
  checkOptions(options);
  if (indexBase !== undefined && indexBase !== 0 && indexBase !== 1) {
    throw new RankwiseError('usage', `${option('indexBase')} must be 0 or 1, not ${indexBase}`);
  }
  if (missing === 'keep' && solver !== 'auto' && solver !== 'em') {
    const wayOut = `use ${option('solver', 'em')}, or ${option('missing', 'mean')}`;
    throw new RankwiseError('usage', `${option('solver', solver)} takes no missing cells; ${wayOut}`);
  }
  return { options, namesFile: names, transpose, indexBase, table: readTableOptions(given) };
}
