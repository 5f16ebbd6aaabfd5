import type { CpOptions } from '../../algorithms/cp/options.ts';
import type { TableFormat } from '../../data/table/table.ts';
import { refuse } from '../../errors.ts';
import { option } from '../../option-names.ts';
import { checkWhere, tableFormatOf } from '../table-options.ts';

/** A regulariser's amount, for one mode by its name or its number from 1, or else for the regulariser's usual modes. */
export interface ModeAmount {
  mode?: string;
  amount: number;
}

/** One amount for the regulariser's usual modes, or one for each of some modes, as in `{ drug: 40, 2: 20 }`. */
export type PerMode = number | Readonly<Record<string, number>> | readonly ModeAmount[];

export interface CpModelOptions
  extends TableFormat,
    Pick<CpOptions, 'solver' | 'loss' | 'signed' | 'absent' | 'starts' | 'rate' | 'schedule'> {
  /** 10 by default. From a range such as `[2, 12]`, the number is chosen on held-out cells. */
  components?: number | readonly [number, number];
  /** For a table, the columns whose labels name a cell. */
  modes?: string[];
  /** For a table, the column with the cell's value. By default rows are counted. */
  value?: string;
  /** For a table, an expression such as `year >= 2010`. Only the rows for which it is true are read. */
  where?: string;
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
  /** The strength of the logistic term; 1 by default. */
  supervision?: number;
  /** The number of labels that are listed for each component and mode; 5 by default. */
  top?: number;
}

export type CpSettings = Omit<CpModelOptions, 'components'> &
  Pick<CpOptions, 'components' | 'maxComponents'> &
  Required<Pick<CpModelOptions, 'loss' | 'top'>>;

/** The options that mean nothing without another. */
const NEEDS = {
  modes: ['value', 'where', 'header', 'delimiter', 'decimal', 'na', 'naAlso'],
  angular: ['angularThreshold'],
  labels: ['outcome', 'supervision', 'holdout', 'test'],
};

function rangeOf(components: CpModelOptions['components'] = 10): Pick<CpOptions, 'components' | 'maxComponents'> {
  if (typeof components === 'number') return { components };
  if (Array.isArray(components) && components.length === 2 && components[0] < components[1]) {
    return { components: components[0], maxComponents: components[1] };
  }
  return refuse(`${option('components')} must be a number, or the two ends of a range with the lower first`);
}

export function readOptions(options: CpModelOptions): CpSettings {
  const given = options as Record<string, unknown>;
  for (const [needed, names] of Object.entries(NEEDS)) {
    const name = names.find((each) => given[each] !== undefined && given[needed] === undefined);
    if (name) refuse(`${option(name)} needs ${option(needed)}`);
  }
  const { signed, loss = signed ? 'squared' : 'poisson', absent, solver, starts, rate, schedule } = options;
  const { components, top = 5, modes, value, where } = options;
  const { angular, angularThreshold, simplex, l2, topK, labels, outcome, supervision } = options;
  if (rate !== undefined && solver !== 'sgd')
    refuse(`${option('rate')} needs ${option('solver', 'sgd')}; EM has no rate`);
  const nonNegative = [
    loss === 'poisson' && option('loss', loss),
    solver === 'sgd' && option('solver', solver),
    simplex !== undefined && option('simplex'),
    topK !== undefined && option('topK'),
  ].find(Boolean);
  if (signed && nonNegative) refuse(`${nonNegative} is for non-negative factors; leave it or ${option('signed')} out`);
  if (absent === 'missing' && modes !== undefined && value === undefined) {
    refuse(`${option('absent', absent)} needs ${option('value')}, since a cell that no row names has the count 0`);
  }
  if (!(Number.isInteger(top) && top >= 1)) refuse(`${option('top')} must be 1 or more`);
  if (modes !== undefined && !Array.isArray(modes)) refuse(`${option('modes')} must be a list of columns`);
  checkWhere(where);
  return {
    ...{ ...rangeOf(components), solver, loss, signed, absent, starts, rate, schedule, top },
    ...{ modes, value, where, ...tableFormatOf(options) },
    ...{ angular, angularThreshold, simplex, l2, topK, labels, outcome, supervision },
  };
}
