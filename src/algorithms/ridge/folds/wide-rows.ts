// Ridge for more terms than rows. With Z the standardised training rows, w = Zᵀ·(Z·Zᵀ + αI)⁻¹·y, so the system
// has one unknown per row. Every rank holds all the rows, which are then smaller than a Gram matrix.
import type { Communicator } from '../../../communicator.ts';
import type { Design } from '../../../features/design.ts';
import { addToTotals, EMPTY_TOTALS, pickCells } from '../../../linalg/columns/column-passes.ts';
import { addMultiple, dot, sumsAbout } from '../../../linalg/columns/columns.ts';
import { isConstantRange } from '../../../linalg/columns/constant.ts';
import { copyMatrix, rowOf, zeros } from '../../../linalg/dense/matrix.ts';
import { gramLower } from '../../../linalg/dense/products.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import { tooLargeToSquare } from '../../linear/check-design.ts';
import { type SquaredErrors, targetOf } from '../../linear/errors-of-fit.ts';
import { type Penalty, regularisedInverse, solvePenalised, type WriteSystem } from '../solvers/penalised-solve.ts';
import type { FoldedRows, Solution } from './folded-rows.ts';

/** For each term, then the target and then the fold, its value in each local row. */
function writeOut(design: Design): Float64Array {
  const { localRows, terms } = design;
  const cells = new Float64Array((terms.length + 2) * localRows);
  let first = 0;
  for (const block of design.blocks()) {
    for (const [column, { term }] of design.numeric.entries())
      cells.set(block.numeric[column], term * localRows + first);
    for (const [column, { firstTerm }] of design.categorical.entries()) {
      for (const [row, code] of block.codes[column].entries()) {
        if (code >= 0) cells[(firstTerm + code) * localRows + first + row] = block.multipliers?.[column]?.[row] ?? 1;
      }
    }
    cells.set(targetOf(block), terms.length * localRows + first);
    if (block.fold) cells.set(block.fold, (terms.length + 1) * localRows + first);
    first += block.rows;
  }
  return cells;
}

/** Some rows, standardised by their own means and deviations. */
interface Standardised extends Omit<Solution, 'weights'> {
  /** Zᵀ, term by term. */
  columns: Float64Array[];
  /** Less its mean. */
  target: Float64Array;
  writeKernel: WriteSystem;
}

class WideRows implements FoldedRows {
  readonly sizes: number[];
  readonly targetSquares: number;
  private readonly totals: Float64Array;
  private readonly picked: Float64Array;

  /** `columns` has a line for each term, and then the target's. */
  constructor(
    space: Workspace,
    private readonly design: Design,
    private readonly columns: Float64Array[],
    private readonly folds: Float64Array,
  ) {
    this.totals = space.allocate(Float64Array, EMPTY_TOTALS.length);
    this.picked = space.allocate(Float64Array, folds.length);
    this.sizes = Array.from({ length: design.folds || 1 }, (_, fold) => this.rowsWhere((own) => own === fold).length);
    const [line, rows] = [space.allocate(Float64Array, folds.length), space.copy(this.rowsWhere(() => true))];
    const squares = columns.map((_, column) => this.centre(line, column, rows).squares);
    const overflow = squares.findIndex((sum) => !Number.isFinite(sum));
    if (overflow >= 0) throw tooLargeToSquare(design.terms[overflow] ?? 'the target');
    this.targetSquares = squares[design.terms.length];
  }

  train(penalty: Penalty, heldOut?: number): Solution[] {
    const space = new Workspace();
    try {
      const { columns, target, writeKernel, ...shared } = this.standardise(space, heldOut);
      const held = space.allocate(Float64Array, target.length);
      const combination = (duals: Float64Array): Float64Array => {
        held.set(duals);
        return Float64Array.from(columns, (column) => dot(held, column));
      };
      const components: Float64Array[] | undefined = heldOut === undefined && penalty.components ? [] : undefined;
      const onComponent = (vector: Float64Array, value: number) =>
        components?.push(combination(vector.map((entry) => entry / Math.sqrt(value))));
      return solvePenalised(writeKernel, target, penalty, onComponent).map((duals) => {
        const weights = combination(duals).map((weight, term) => weight / (shared.deviations[term] || 1));
        return { ...shared, components, weights };
      });
    } finally {
      space.release();
    }
  }

  errors({ targetMean, means, weights }: Solution, fold: number): SquaredErrors {
    const space = new Workspace();
    const errors = space.allocate(Float64Array, this.folds.length);
    addMultiple(errors, 1, this.columns[weights.length], targetMean);
    for (let term = 0; term < weights.length; term++)
      addMultiple(errors, -weights[term], this.columns[term], means[term]);
    const rows = space.copy(this.rowsWhere((own) => own === fold));
    const residual = rows.reduce((sum, row) => sum + errors[row] ** 2, 0);
    const total = this.centre(errors.subarray(0, rows.length), weights.length, rows).squares;
    const scored = { rows: rows.length, residual, total };
    space.release();
    return scored;
  }

  /** With K = Z·Zᵀ, it is Zᵀ·(K + αI)⁻¹·K⁻¹·Z on the span of the rows, where every residual lies. */
  approximateInverse(space: Workspace, alpha: number): (vector: Float64Array) => Float64Array {
    const { columns, target, writeKernel } = this.standardise(space);
    const [penalised, plain] = [alpha, 0].map((shift) => regularisedInverse(space, writeKernel, target.length, shift));
    return (vector) => {
      target.fill(0);
      for (const [term, column] of columns.entries()) addMultiple(target, vector[term], column);
      target.set(penalised(plain(target)));
      return Float64Array.from(columns, (column) => dot(target, column));
    };
  }

  private rowsWhere(holds: (fold: number) => boolean): Int32Array {
    return Int32Array.from(this.folds.keys()).filter((row) => holds(this.folds[row]));
  }

  /** Writes some rows of a column, less their mean, to `line`. If they are constant it writes zeros. */
  private centre(line: Float64Array, column: number, rows: Int32Array): { mean: number; squares: number } {
    const { totals } = this;
    const cells = this.picked.subarray(0, rows.length);
    pickCells(cells, this.columns[column], rows);
    totals.set(EMPTY_TOTALS);
    addToTotals(totals, cells);
    line.fill(0);
    if (isConstantRange(totals[2], totals[3])) return { mean: cells[0], squares: 0 };
    // A second sum, about the first mean, corrects its rounding.
    const rough = totals[1] / rows.length;
    const mean = rough + sumsAbout(cells, rough)[1] / rows.length;
    addMultiple(line, 1, cells, mean);
    return { mean, squares: dot(line, line) };
  }

  private standardise(space: Workspace, heldOut?: number): Standardised {
    const width = this.design.terms.length;
    const rows = space.copy(this.rowsWhere((fold) => fold !== heldOut));
    const [lines, centred] = [zeros(space, width, rows.length), space.allocate(Float64Array, rows.length)];
    const [means, deviations] = [new Float64Array(width), new Float64Array(width)];
    const columns = this.design.terms.map((_, term) => {
      const [line, { mean, squares }] = [rowOf(lines, term), this.centre(centred, term, rows)];
      [means[term], deviations[term]] = [mean, Math.sqrt(squares / rows.length)];
      if (squares > 0) addMultiple(line, 1 / deviations[term], centred);
      return line;
    });
    const kernel = zeros(space, rows.length, rows.length);
    gramLower(kernel, lines);
    const targetMean = this.centre(centred, width, rows).mean;
    return { columns, target: centred, targetMean, means, deviations, writeKernel: (a) => copyMatrix(a, kernel) };
  }
}

/** One allgather of the rows, with their one-hot columns written out. They are kept in `space`. */
export async function gatherWideRows(comm: Communicator, space: Workspace, design: Design): Promise<FoldedRows> {
  const lines = design.terms.length + 2;
  const all = zeros(space, lines, design.rows);
  const columns = Array.from({ length: lines }, (_, line) => rowOf(all, line));
  let first = 0;
  for (const part of await comm.allgather(writeOut(design))) {
    const rows = part.length / lines;
    for (let line = 0; line < lines; line++) columns[line].set(part.subarray(line * rows, (line + 1) * rows), first);
    first += rows;
  }
  return new WideRows(space, design, columns.slice(0, -1), columns[lines - 1]);
}
