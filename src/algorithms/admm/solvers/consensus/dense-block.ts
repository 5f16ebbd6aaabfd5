// Chooses the columns on which the metric is a full matrix ("coupled"), where on the others it is diagonal.
// A larger block needs fewer rounds when columns are correlated, but makes each round slower.
import { distinct, positionsBeyond, positionsIn, sumOf } from '../../../../linalg/dense/vectors.ts';
import type { Columns } from '../../problem/column-statistics.ts';
import type { LinearModel, Problem } from '../../problem/problem.ts';
import { arrange, type Coordinates } from './coordinates.ts';

const MAX_COUPLED = 1024;
/** Up to this many columns, all may be coupled. Of more, those filled in this share of the rows. */
const FEW_COLUMNS = 400;
const FREQUENT = 0.25;
/** DenseBlock k columns costs k multiplications for each of their entries. An uncoupled round takes as long as these. */
const PRODUCTS_PER_ENTRY = 16;
const PRODUCTS_PER_ROUND = 1e6;
/** So many multiplications in a round take no time that a user would notice. */
const FEW_PRODUCTS = 1e7;
const FIRST_REVIEW = 30;

export class DenseBlock {
  private readonly entries: number;
  /** The columns that are likely to be correlated, as positions in the statistics. */
  private readonly candidates: number[];
  /** The columns that are centred even when they are not coupled. */
  private readonly centred: number[];
  /** In text the frequent columns are a small part of each row, and sit near 0: gathering them gains nothing. */
  private readonly isTextLike: boolean;

  constructor(
    private readonly problem: Problem,
    private readonly statistics: Columns,
  ) {
    const { rows, counts, sums, squares } = statistics;
    const frequent = [...positionsBeyond(counts, Math.ceil(FREQUENT * rows) - 1)];
    const isOffCentre = (position: number): boolean => sums[position] ** 2 > 0.9 * rows * squares[position];
    this.entries = sumOf(counts);
    this.candidates = counts.length <= FEW_COLUMNS ? [...counts.keys()] : frequent;
    this.isTextLike =
      counts.length > FEW_COLUMNS && this.entriesOf(frequent) < this.entries / 3 && !frequent.some(isOffCentre);
    this.centred = this.isTextLike ? [] : frequent;
  }

  /** The columns as they are, as in the paper. */
  plain(): Coordinates {
    return arrange(this.problem, this.statistics, [], 0);
  }

  /** The first round after `round` at which to choose again. */
  nextReview(round: number): number {
    return Math.max(FIRST_REVIEW, Math.ceil(1.6 * round));
  }

  /** The columns to couple after `round` rounds. With an l1 penalty, the `sparse` model's own matter most. */
  choose(round: number, sparse?: LinearModel): number[] {
    const { rows, columns } = this.statistics;
    const uncoupled = PRODUCTS_PER_ENTRY * this.entries + PRODUCTS_PER_ROUND;
    const allowance = Math.max(FEW_PRODUCTS, uncoupled * Math.max(this.isTextLike ? 0 : 3, round / 8));
    const isAffordable = (positions: number[]): boolean =>
      positions.length <= MAX_COUPLED &&
      positions.length * this.entriesOf(positions) + positions.length ** 3 <= allowance;

    // With more columns than rows their full metric is singular, and leaves the lasso free to wander.
    const isWide = sparse !== undefined && this.candidates.length > rows;
    const candidates = !isWide && isAffordable(this.candidates) ? this.candidates : [];
    if (!sparse || sparse.columns.length === 0 || (this.isTextLike && round === 0)) return candidates;
    if (sparse.columns.length > MAX_COUPLED) return candidates;
    const withModel = [...distinct(positionsIn(sparse.columns, columns), candidates)].filter(
      (position) => position >= 0,
    );
    return isAffordable(withModel) ? withModel : candidates;
  }

  coordinatesFor(coupled: number[]): Coordinates {
    return arrange(this.problem, this.statistics, [...new Set([...coupled, ...this.centred])], coupled.length);
  }

  private entriesOf(positions: number[]): number {
    return positions.reduce((sum, position) => sum + this.statistics.counts[position], 0);
  }
}
