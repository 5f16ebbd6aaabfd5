import type { TableFormat } from '../data/table/table.ts';
import { RankwiseError } from '../errors.ts';
import { option } from '../option-names.ts';

/** For a missing cell: drop its row, or put in 0, the mean of the fitted rows, or NaN. */
export type MissingRule = 'drop' | 'zero' | 'mean' | 'keep';

/**
 * What a target must hold. A `class` is one of two values, of which the later in order becomes 1; where rows have
 * weights it may also be a proportion. `classes` are up to 1,000 labels or whole numbers, which become 0, 1, 2 and
 * so on. A `count` is not negative.
 */
export type TargetKind = 'class' | 'classes' | 'count' | 'number';

/** A left outer join. A right column whose name the left table has is called `NAME_right`. */
export interface JoinOptions {
  files: readonly string[];
  /** The key's columns: each a name that both tables have, or `left=right`. */
  on: readonly string[];
  /** Whether a key may be on several right rows. A left row then appears once for each. */
  allowRepeats?: boolean;
}

export interface ReadOptions {
  format?: TableFormat;
  /** Keeps just the rows in which this is true, such as `year >= 2010 & site == "north"`. */
  where?: string;
  /** The bytes of data that each rank keeps in memory. The rest goes to its local disk. */
  memory?: number;
}

export interface SplitOptions {
  seed?: number;
  /** Divides the fitted rows into this many folds. */
  folds?: number;
  /** Spreads each class evenly over the folds. */
  stratify?: boolean;
}

/** How a table's columns become a design. */
export interface FeatureOptions extends SplitOptions {
  /** R's formula, such as `y ~ a * log(b) | firm`, in place of `target` and `features`. */
  formula?: string;
  /** A column, a comparison such as `arr_delay>=15` or `status==late`, or an expression such as `log(income)`. */
  target?: string;
  /** By default `number`. */
  targetKind?: TargetKind;
  /** By default every column that has no other use. */
  features?: readonly string[];
  drop?: readonly string[];
  /** Columns whose numbers are labels. */
  categorical?: readonly string[];
  /** Columns whose labels, in this order, stand for 0, 1, 2 and so on. */
  ordinal?: Readonly<Record<string, readonly string[]>>;
  /** By default `mean`. A missing category is the level `(missing)` unless rows are dropped. */
  missing?: MissingRule;
  /** Whether the first level of each categorical column is the reference, and has no term. */
  reference?: boolean;
  /** The reference level of some columns. These have one even without `reference`. */
  referenceLevels?: Readonly<Record<string, string>>;
  /** Columns whose labels group the rows, for clustered standard errors. */
  cluster?: readonly string[];
  /** A column or an expression of weights, none negative. */
  weights?: string;
  /** A column or an expression, such as `log(days)`. */
  offset?: string;
  /** A column that names each row's fold, in place of `folds`. */
  foldColumn?: string;
  /** The share of the rows to set aside for scoring, between 0 and 1. */
  holdout?: number;
  /** The most terms that the method can take. */
  maxTerms?: number;
}

export interface DesignOptions extends FeatureOptions, ReadOptions {
  join?: JoinOptions;
  /** Files to score on, in place of `holdout`. */
  test?: readonly string[];
}

/** Refuses options that are out of range or at odds with each other. */
export function checkDesignOptions({
  holdout,
  test,
  missing = 'mean',
  formula,
  target,
  features,
}: DesignOptions): void {
  const refuse = (message: string): never => {
    throw new RankwiseError('usage', message);
  };
  if (holdout !== undefined && !(holdout > 0 && holdout < 1))
    refuse(`${option('holdout')} must be between 0 and 1, not ${holdout}`);
  if (holdout !== undefined && test?.length)
    refuse(`${option('holdout')} and ${option('test')} both name rows to score on; give one of them`);
  if (!['drop', 'zero', 'mean', 'keep'].includes(missing))
    refuse(`${option('missing')} is drop, zero, mean or keep, not ${missing}`);
  if (formula !== undefined && (target !== undefined || features !== undefined)) {
    refuse(
      `${option('formula')} names the target and the features; leave out ${option(features ? 'features' : 'target')}`,
    );
  }
}
