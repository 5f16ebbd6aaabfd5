import type { PcaOptions } from '../../algorithms/pca/options.ts';
import { checkOptions } from '../../algorithms/pca/options.ts';
import { RankwiseError } from '../../errors.ts';
import { option } from '../../option-names.ts';
import type { TableColumnOptions } from '../table-options.ts';
import { readTableOptions } from '../table-options.ts';
/** The flags of `rankwise pca`. */
export interface PcaModelOptions
  extends Omit<TableColumnOptions, 'target' | 'foldColumn'>,
    Pick<PcaOptions, 'components' | 'solver' | 'scale' | 'whiten'> {
  /** A file with the columns' names, one to a line. */
  names?: string;
}

export interface PcaSettings {
  options: PcaOptions;
  namesFile?: string;
  table: TableColumnOptions;
}

export function readOptions(given: PcaModelOptions): PcaSettings {
  const { components, solver = 'auto', scale, whiten, names } = given;
  const options = { components, solver, scale, whiten };
  checkOptions(options);
  if (given.missing === 'keep' && solver !== 'auto' && solver !== 'em') {
    const wayOut = `use ${option('solver', 'em')}, or ${option('missing', 'mean')}`;
    throw new RankwiseError('usage', `${option('solver', solver)} takes no missing cells; ${wayOut}`);
  }
  return { options, namesFile: names, table: readTableOptions(given) };
}
