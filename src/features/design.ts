// A design matrix, as the fits read it: this rank's rows in blocks, column by column. A one-hot column is one
// level code per row and is never expanded. There is no intercept column.
import type { MemoryBudget } from '../data/store/block-store.ts';
import { RankwiseError } from '../errors.ts';

/** A column that is one term. */
export interface NumericFeature {
  name: string;
  /** Its place in `terms`. */
  term: number;
}

/** A column that is one term per level: code c stands for a 1 in term `firstTerm + c`. */
export interface CategoricalFeature {
  name: string;
  firstTerm: number;
  /** The levels that have a term, so without the reference. */
  levels: string[];
  /** The level that is all zeros, if one was set aside. */
  reference?: string;
  /** Set for a factor times a number, whose term holds the block's multiplier in place of 1. */
  multiplied?: true;
}

/** The terms that come from one term of a formula, or else from one column. */
export interface TermGroup {
  /** Such as `Sex:Age`. */
  name: string;
  /** The variables that are multiplied. */
  variables: string[];
  terms: number[];
}

/** A factor that has no terms. Blocks hold its codes, which are places among the levels. */
export interface Grouping {
  name: string;
  levels: readonly string[];
}

export const GROUPINGS = ['absorbed', 'clusters', 'kept'] as const;
export type GroupingList = (typeof GROUPINGS)[number];

/** What the columns of a design are. It is the same on every rank, and plain JSON. */
export interface DesignLayout {
  /** Names such as `distance` and `carrier=AA`, in the order in which the columns were given. */
  terms: string[];
  numeric: NumericFeature[];
  categorical: CategoricalFeature[];
  /** Set if the formula has no intercept, or absorbs it with its factors. */
  intercept?: false;
  /** Present if the terms come from a formula. */
  groups?: TermGroup[];
}

/**
 * Some consecutive rows, at least one. Every array is on the kernels' heap, has `rows` elements and is read-only.
 * An optional array is in all of a design's blocks or in none, except for `rowOffsets`.
 */
export interface DesignBlock {
  rows: number;
  /** One per numeric feature, in the column's own units. All are finite, but for NaN where missing cells are kept. */
  numeric: Float64Array[];
  /** One per categorical feature. −1 is all zeros: the reference, or a level that the fitted rows lack. */
  codes: Int32Array[];
  /** Beside `codes`, if any categorical feature is `multiplied`: the numbers of those that are. */
  multipliers?: (Float64Array | undefined)[];
  /** One for each of the design's groupings of the same name. −1 is missing, or a level that the fitted rows lack. */
  absorbed?: Int32Array[];
  clusters?: Int32Array[];
  kept?: Int32Array[];
  /** If the target is a class, its place among the classes: 0 or 1 where there are two. */
  target?: Float64Array;
  weights?: Float64Array;
  offset?: Float64Array;
  /** For cbind(successes, failures): their sum. The target is then a proportion, and the weights include this. */
  trials?: Float64Array;
  /** From 0 to `folds − 1`. */
  fold?: Int32Array;
  /** Only in rows to predict for: 1 where the fit would have dropped the row for a missing cell. */
  incomplete?: Uint8Array;
  /** Row i is row `firstRow + (rowOffsets?.[i] ?? i)` of the whole input, counted from 0. */
  firstRow: number;
  rowOffsets?: Int32Array;
}

/** One rank's rows of a design matrix. */
export interface Design extends DesignLayout {
  /** The rows on all ranks together. */
  readonly rows: number;
  readonly localRows: number;
  /** The number of folds, or 0 if rows have none. */
  readonly folds: number;
  /** Whether numeric features may hold NaN. */
  readonly hasMissing: boolean;
  /** The factors after a formula's |, with the levels of the fitted rows. */
  readonly absorbed?: readonly Grouping[];
  /** Likewise for the option `cluster`. Only the fitted rows have them. */
  readonly clusters?: readonly Grouping[];
  /** The columns of the option `keep`. Their levels are this rank's own. */
  readonly kept?: readonly Grouping[];
  /** The budget that the blocks are held within, for a fit's own arrays to share. */
  readonly budget?: MemoryBudget;
  /** For rows from files: where a local row is, such as `flights.csv, line 12`. `row` counts as `firstRow` does. */
  locate?(row: number): string;
  /** One pass over the local rows, in order. A block is valid until the next one is asked for. */
  blocks(): Iterable<DesignBlock>;
  /** Frees the memory and the spill file. */
  release(): void;
}

/** The number in the whole input, from 0, of a block's row. */
export function rowNumber(block: Pick<DesignBlock, 'firstRow' | 'rowOffsets'>, row: number): number {
  return block.firstRow + (block.rowOffsets === undefined ? row : block.rowOffsets[row]);
}

/** In the order of the terms. */
export function termGroups({ groups, numeric, categorical }: DesignLayout): TermGroup[] {
  if (groups) return groups;
  return [
    ...numeric.map(({ name, term }) => ({ name, variables: [name], terms: [term] })),
    ...categorical.map(({ name, firstTerm, levels }) => ({
      name,
      variables: [name],
      terms: levels.map((_, code) => firstTerm + code),
    })),
  ]
    .filter(({ terms }) => terms.length > 0)
    .sort((a, b) => a.terms[0] - b.terms[0]);
}

/** Refuses the parts of a formula that only glm can fit. */
export function checkPlainTerms({ intercept, absorbed }: Design, method: string): void {
  if (absorbed) throw new RankwiseError('usage', `${method} absorbs no factors; in the formula, write + in place of |`);
  if (intercept === false)
    throw new RankwiseError('usage', `${method} always fits an intercept; take 0 or -1 out of the formula`);
}
