// X·β and Xᵀ·y for the blocks of a design. Vectors over the terms have the intercept first.
import type { Design, DesignBlock, DesignLayout } from '../../features/design.ts';
import { addByLevel, addLevelEffects, addMultiple, ShiftedColumns, total } from '../../linalg/columns/columns.ts';
import { withScratch } from '../../linalg/dense/vectors.ts';
import type { Workspace } from '../../linalg/memory/heap.ts';

export const INTERCEPT = '(intercept)';

/** intercept + x·β + offset. Numeric columns are taken about `shifts`, if given. */
export class LinearPredictor {
  private readonly columns: ShiftedColumns;
  private readonly coefficients: Float64Array;
  private readonly slopes: Float64Array;

  constructor(
    space: Workspace,
    private readonly layout: DesignLayout,
    coefficients: Float64Array,
    shifts: Float64Array = new Float64Array(layout.numeric.length),
  ) {
    this.columns = new ShiftedColumns(space, shifts);
    this.coefficients = space.copy(coefficients);
    this.slopes = space.copy(Float64Array.from(layout.numeric, ({ term }) => coefficients[1 + term]));
  }

  /** `eta` is on the heap. It has the block's length, and room for one more. */
  fill(eta: Float64Array, block: DesignBlock): void {
    const { categorical } = this.layout;
    eta.fill(this.coefficients[0]);
    if (block.offset) addMultiple(eta, 1, block.offset);
    this.columns.addCombination(eta, block.numeric, this.slopes);
    for (let column = 0; column < categorical.length; column++) {
      addLevelEffects(
        eta,
        block.codes[column],
        this.coefficients,
        1 + categorical[column].firstTerm,
        block.multipliers?.[column],
      );
    }
  }
}

/** Σ x·y for each term, over the blocks that are added. Numeric columns are taken about `shifts`, if given. */
export class TermDots {
  private readonly columns: ShiftedColumns;
  private readonly byColumn: Float64Array;
  private readonly byTerm: Float64Array;

  constructor(
    space: Workspace,
    private readonly layout: DesignLayout,
    shifts: Float64Array = new Float64Array(layout.numeric.length),
  ) {
    this.columns = new ShiftedColumns(space, shifts);
    this.byColumn = space.allocate(Float64Array, shifts.length);
    this.byTerm = space.allocate(Float64Array, 1 + layout.terms.length);
  }

  /** `y` is on the heap. */
  add(block: DesignBlock, y: Float64Array): void {
    const { categorical } = this.layout;
    this.byTerm[0] += total(y);
    this.columns.addDots(this.byColumn, block.numeric, y);
    for (let column = 0; column < categorical.length; column++) {
      addByLevel(this.byTerm, 1 + categorical[column].firstTerm, block.codes[column], y, block.multipliers?.[column]);
    }
  }

  totals(): Float64Array {
    const totals = this.byTerm.slice();
    for (const [column, { term }] of this.layout.numeric.entries()) totals[1 + term] = this.byColumn[column];
    return totals;
  }
}

/** The linear predictor of each of a block's rows. */
export function blockPredictor(layout: DesignLayout, block: DesignBlock, coefficients: Float64Array): Float64Array {
  return withScratch((space) => {
    const eta = space.allocate(Float64Array, block.rows);
    new LinearPredictor(space, layout, coefficients).fill(eta, block);
    return eta.slice();
  });
}

/** `perRow` values for each local row, in order. */
export function collectRows(
  design: Pick<Design, 'localRows' | 'blocks'>,
  valuesOf: (block: DesignBlock) => Float64Array,
  perRow = 1,
): Float64Array {
  const values = new Float64Array(perRow * design.localRows);
  let filled = 0;
  for (const block of design.blocks()) {
    values.set(valuesOf(block), filled);
    filled += perRow * block.rows;
  }
  return values;
}
