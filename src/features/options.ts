import type { TableFormat } from '../data/table/table.ts';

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
  /** A column, or a comparison such as `arr_delay>=15` or `status==late`. */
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
  /** A column of weights, none negative. */
  weights?: string;
  /** A column, or `log(COLUMN)`. */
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
