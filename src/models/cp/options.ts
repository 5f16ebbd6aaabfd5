import type { CpOptions } from '../../algorithms/cp/options.ts';
import type { TableFormat } from '../../data/table/table.ts';
import { RankwiseError } from '../../errors.ts';
import { option } from '../../option-names.ts';
import { tableFormatOf } from '../table-options.ts';

/** A regulariser's amount, for one mode by its name or its number from 1, or else for the regulariser's usual modes. */
export interface ModeAmount {
  mode?: string;
  amount: number;
}

/** One amount for the regulariser's usual modes, or one for each of some modes, as in `{ drug: 40, 2: 20 }`. */
export type PerMode = number | Readonly<Record<string, number>> | readonly ModeAmount[];

export interface CpModelOptions extends TableFormat, Pick<CpOptions, 'solver' | 'loss' | 'starts' | 'rate'> {
  /** 10 by default. */
  components?: number;
  /** For a table, the columns whose labels name a cell. */
  modes?: string[];
  /** For a table, the column with the cell's value. By default rows are counted. */
  value?: string;
  /** The strength of the penalty on the cosines between columns, usually in every mode but the first. */
  angular?: PerMode;
  /** Cosines up to this are not penalised; 0 by default. */
  angularThreshold?: number;
  /** The size of the simplex, up to 1, usually in every mode but the first. A smaller one is sparser. */
  simplex?: PerMode;
  /** The entries that a column keeps, usually in every mode but the first. */
  topK?: PerMode;
  /** The strength of the ridge penalty, usually on the first mode. */
  l2?: PerMode;
  /** A table of the first mode's labels, each with an outcome of 1 or 0. */
  labels?: string;
  /** That table's column of outcomes, if it has several. */
  outcome?: string;
  /** The strength of the logistic term; 0.3 by default. */
  supervision?: number;
  /** The number of labels that are listed for each component and mode; 5 by default. */
  top?: number;
}

export type CpSettings = CpModelOptions & Required<Pick<CpModelOptions, 'components' | 'loss' | 'top'>>;

/** The options that mean nothing without another. */
const NEEDS = {
  modes: ['value', 'header', 'delimiter', 'decimal', 'na'],
  angular: ['angularThreshold'],
  labels: ['outcome', 'supervision', 'holdout', 'test'],
};

export function readOptions(options: CpModelOptions): CpSettings {
  const given: Record<string, unknown> = { ...options };
  for (const [needed, names] of Object.entries(NEEDS)) {
    const name = names.find((each) => given[each] !== undefined && given[needed] === undefined);
    if (name) throw new RankwiseError('usage', `${option(name)} needs ${option(needed)}`);
  }
  const { components = 10, loss = 'poisson', top = 5, solver, starts, rate, modes, value } = options;
  const { angular, angularThreshold, simplex, l2, topK, labels, outcome, supervision } = options;
  if (rate !== undefined && solver !== 'sgd') {
    throw new RankwiseError('usage', `${option('rate')} needs ${option('solver', 'sgd')}; EM has no rate`);
  }
  if (!(Number.isInteger(top) && top >= 1)) throw new RankwiseError('usage', `${option('top')} must be 1 or more`);
  return {
    ...{ components, solver, loss, starts, rate, top, modes, value, ...tableFormatOf(options) },
    ...{ angular, angularThreshold, simplex, l2, topK, labels, outcome, supervision },
  };
}
