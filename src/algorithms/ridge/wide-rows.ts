// Ridge for more terms than rows. With Z the standardised training rows, w = Zᵀ·(Z·Zᵀ + αI)⁻¹·y, so the system
// has one unknown per row. Every rank holds all the rows, which are then smaller than a Gram matrix.
import type { Communicator } from '../../communicator.ts';
import type { Design } from '../../features/design.ts';
import { addMultiple } from '../../linalg/columns/columns.ts';
import { copyMatrix, rowOf, transposed, zeros } from '../../linalg/dense/matrix.ts';
import { gramLower } from '../../linalg/dense/products.ts';
import { Workspace } from '../../linalg/memory/heap.ts';
import { tooLargeToSquare } from '../linear/check-design.ts';
import { type SquaredErrors, targetOf } from '../linear/errors-of-fit.ts';
import { spreadOf } from '../linear/spread.ts';
import type { FoldedRows, Solution } from './folded-rows.ts';
import { type Penalty, solvePenalised } from './penalised-solve.ts';

interface Row {
  x: Float64Array;
  y: number;
  fold: number;
}

/** One allgather of the rows, with their one-hot columns written out. */
export async function gatherWideRows(comm: Communicator, design: Design): Promise<FoldedRows> {
  const width = design.terms.length;
  const rows: Row[] = [];
  for (const part of await comm.allgather(writeOut(design))) {
    for (let at = 0; at < part.length; at += width + 2) {
      rows.push({ x: part.subarray(at, at + width), y: part[at + width], fold: part[at + width + 1] });
    }
  }
  const inFold = (fold?: number): Row[] => rows.filter((row) => fold === undefined || row.fold === fold);
  const overflow = momentsOf(rows, width).deviations.findIndex((deviation) => !Number.isFinite(deviation));
  if (overflow >= 0) throw tooLargeToSquare(design.terms[overflow]);
  if (!Number.isFinite(spreadOf(Float64Array.from(rows, (row) => row.y)).squares)) throw tooLargeToSquare('the target');
  return {
    sizes: Array.from({ length: design.folds || 1 }, (_, fold) => inFold(fold).length),
    train: (penalty, heldOut) =>
      train(
        rows.filter((row) => row.fold !== heldOut),
        penalty,
      ),
    errors: (solution, fold) => errors(inFold(fold), solution),
  };
}

/** Each local row's terms, then its target and its fold. */
function writeOut(design: Design): Float64Array {
  const width = design.terms.length;
  const cells = new Float64Array(design.localRows * (width + 2));
  let at = 0;
  for (const block of design.blocks()) {
    for (let row = 0; row < block.rows; row++, at += width + 2) {
      for (const [column, { term }] of design.numeric.entries()) cells[at + term] = block.numeric[column][row];
      for (const [column, { firstTerm }] of design.categorical.entries()) {
        if (block.codes[column][row] >= 0) cells[at + firstTerm + block.codes[column][row]] = 1;
      }
      cells[at + width] = targetOf(block)[row];
      cells[at + width + 1] = block.fold?.[row] ?? 0;
    }
  }
  return cells;
}

/** Sums are taken about the first row, so that a constant column gets a deviation of exactly 0. */
function momentsOf(rows: Row[], width: number): Pick<Solution, 'means' | 'deviations'> {
  const origin = rows[0].x;
  const sums = new Float64Array(width);
  for (const { x } of rows) for (let j = 0; j < width; j++) sums[j] += x[j] - origin[j];
  const means = sums.map((sum, j) => origin[j] + sum / rows.length);
  const squares = new Float64Array(width);
  for (const { x } of rows) for (let j = 0; j < width; j++) squares[j] += (x[j] - means[j]) * (x[j] - means[j]);
  return { means, deviations: squares.map((sum) => Math.sqrt(sum / rows.length)) };
}

function train(rows: Row[], penalty: Penalty): Solution[] {
  const width = rows[0].x.length;
  const { means, deviations } = momentsOf(rows, width);
  const scales = deviations.map((deviation) => (deviation > 0 ? 1 / deviation : 0));
  const target = Float64Array.from(rows, (row) => row.y);
  const targetMean = spreadOf(target).mean;
  const space = new Workspace();
  try {
    const z = zeros(space, rows.length, width);
    for (const [i, { x }] of rows.entries()) {
      const row = rowOf(z, i);
      for (let j = 0; j < width; j++) row[j] = (x[j] - means[j]) * scales[j];
    }
    const kernel = zeros(space, rows.length, rows.length);
    gramLower(kernel, transposed(z));
    const standardised = space.allocate(Float64Array, width);
    const centred = target.map((y) => y - targetMean);
    return solvePenalised((a) => copyMatrix(a, kernel), centred, penalty).map((duals) => {
      standardised.fill(0);
      for (const [i, dual] of duals.entries()) addMultiple(standardised, dual, rowOf(z, i));
      return { targetMean, means, deviations, weights: standardised.map((weight, j) => weight * scales[j]) };
    });
  } finally {
    space.release();
  }
}

function errors(rows: Row[], { targetMean, means, weights }: Solution): SquaredErrors {
  let residual = 0;
  for (const { x, y } of rows) {
    let fitted = targetMean;
    for (let j = 0; j < x.length; j++) fitted += weights[j] * (x[j] - means[j]);
    residual += (y - fitted) ** 2;
  }
  return { rows: rows.length, residual, total: spreadOf(Float64Array.from(rows, (row) => row.y)).squares };
}
