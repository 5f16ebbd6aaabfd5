// The Gram solver, for few rows. The N × N matrix G = Yc·Ycᵀ has the eigenvalues of the scatter matrix, and an
// eigenvector u of G gives the component u·Yc. G is a sum over columns, so the ranks first trade their rows for
// columns, a band of them at a time.

import { RankwiseError } from '../../../errors.ts';
import {
  block,
  copyMatrix,
  type Matrix,
  matrixOf,
  mirrorLower,
  rowOf,
  transposed,
  zeros,
} from '../../../linalg/dense/matrix.ts';
import { gramLower } from '../../../linalg/dense/products.ts';
import { sumOf } from '../../../linalg/dense/vectors.ts';
import type { Workspace } from '../../../linalg/memory/heap.ts';
import {
  addSparseGram,
  allocateTable,
  linesOf,
  packTable,
  unpackTable,
} from '../../../linalg/sparse/sparse-products.ts';
import { option } from '../../../option-names.ts';
import { agreedEigen, rowsOf, withSpace } from '../basis/steps.ts';
import { addTransposedTile, type CentredRows } from '../rows/centred-rows.ts';
import { MAX_ORDER } from './covariance.ts';
import type { Problem, Solution } from './problem.ts';
import { wantedCount } from './problem.ts';

/** About how many entries a rank receives at a time. */
const BAND_ENTRIES = 2 ** 22;

/** One rank's rows of some columns, column by column. Sparse ones have `starts`, and each entry's row number. */
interface Band {
  values: Float64Array;
  starts?: Int32Array;
  rows?: Int32Array;
}

export async function solveByGram(problem: Problem): Promise<Solution> {
  const { partition, rows, moments, firstRow, controls } = problem;
  if (moments.rows > MAX_ORDER) {
    throw new RankwiseError(
      'limit',
      `the gram solver takes up to ${MAX_ORDER} rows, not ${moments.rows}; use ${option('solver', 'krylov')}`,
    );
  }
  return withSpace(async (space) => {
    const pairs = await agreedEigen(partition.comm, space, await gramMatrix(space, problem), problem.components);
    const components = wantedCount(problem, pairs.values) ?? problem.components;
    const [values, u] = [pairs.values.slice(0, components), rowsOf(pairs.vectors, 0, components)];

    // The eigenvectors of a centred G sum to zero, so the mean adds nothing to u·Y.
    const weights = allocateTable(space, moments.rows, components, 'double');
    const sums = allocateTable(space, rows.columns, components, 'double');
    packTable(weights, u);
    let row = firstRow;
    for (const tile of rows.tiles()) {
      addTransposedTile(sums, tile, linesOf(weights, row, row + tile.rows));
      row += tile.rows;
    }
    await partition.reduceScatter(sums);
    const [unscaled, vectors] = [
      zeros(space, components, partition.length),
      zeros(problem.space, components, partition.length),
    ];
    unpackTable(unscaled, partition.ownLines(sums));
    await partition.orthonormalise(vectors, unscaled, controls.seed);
    return { values, vectors, converged: true, iterations: 1, history: [] };
  });
}

async function gramMatrix(
  space: Workspace,
  { partition, rows, moments, firstRow, isDense, center }: Problem,
): Promise<Matrix> {
  const { comm, columns } = partition;
  const g = zeros(space, moments.rows, moments.rows);
  const width = Math.ceil(columns / comm.size / Math.ceil(moments.entries / comm.size / BAND_ENTRIES));
  for (let first = 0; first < columns; first += width * comm.size) {
    const cuts = Array.from({ length: comm.size + 1 }, (_, rank) => Math.min(columns, first + rank * width));
    const bands = await comm.alltoall(isDense ? denseBands(rows, cuts) : sparseBands(rows, cuts, firstRow));
    const own = cuts[comm.rank + 1] - cuts[comm.rank];
    if (own > 0) await withSpace((scratch) => (isDense ? addDenseBands : addSparseBands)(scratch, g, bands, own));
  }
  await comm.allreduceInto(g.data, 'sum');
  mirrorLower(g);
  if (center) centreBothWays(g);
  return g;
}

function denseBands(rows: CentredRows, cuts: number[]): Band[] {
  const [first, end, height] = [cuts[0], cuts[cuts.length - 1], rows.source.localRows];
  const all = matrixOf(new Float64Array((end - first) * height), end - first, height);
  let row = 0;
  for (const tile of rows.tiles(first, end)) {
    if (tile.kind === 'dense') copyMatrix(block(all, 0, row, end - first, tile.rows), transposed(tile.values));
    row += tile.rows;
  }
  return cuts
    .slice(1)
    .map((cut, rank) => ({ values: all.data.slice((cuts[rank] - first) * height, (cut - first) * height) }));
}

function addDenseBands(space: Workspace, g: Matrix, bands: Band[], width: number): void {
  const all = zeros(space, width, g.shape[0]);
  let row = 0;
  for (const { values } of bands) {
    const height = values.length / width;
    copyMatrix(block(all, 0, row, width, height), matrixOf(values, width, height));
    row += height;
  }
  gramLower(g, all, { beta: 1 });
}

/** A counting sort of the local entries by column. */
function sparseBands(source: CentredRows, cuts: number[], firstRow: number): Band[] {
  const [first, end] = [cuts[0], cuts[cuts.length - 1]];
  const visitEntries = (visit: (row: number, column: number, value: number) => void): void => {
    let row = firstRow;
    for (const tile of source.tiles()) {
      if (tile.kind === 'dense') continue;
      const { starts, indices, values } = tile.values;
      for (let i = 0; i < tile.rows; i++, row++) {
        for (let entry = starts[i]; entry < starts[i + 1] && indices[entry] < end; entry++) {
          if (indices[entry] >= first) visit(row, indices[entry] - first, values[entry]);
        }
      }
    }
  };
  const starts = new Int32Array(end - first + 1);
  visitEntries((_, column) => starts[column + 1]++);
  for (let j = 1; j < starts.length; j++) starts[j] += starts[j - 1];
  const [rows, values, next] = [
    new Int32Array(starts[end - first]),
    new Float64Array(starts[end - first]),
    starts.slice(),
  ];
  visitEntries((row, column, value) => {
    rows[next[column]] = row;
    values[next[column]++] = value;
  });
  return cuts.slice(1).map((cut, rank) => {
    const own = starts.subarray(cuts[rank] - first, cut - first + 1);
    const [from, to] = [own[0], own[own.length - 1]];
    return { starts: own.map((start) => start - from), rows: rows.slice(from, to), values: values.slice(from, to) };
  });
}

/** Joins the ranks' parts of each column. The columns are then sparse rows of Yᵀ, whose Gram matrix is wanted. */
function addSparseBands(space: Workspace, g: Matrix, bands: Band[], width: number): void {
  const count = bands.reduce((sum, band) => sum + band.values.length, 0);
  const [starts, indices] = [space.allocate(Int32Array, width + 1), space.allocate(Int32Array, count)];
  const values = space.allocate(Float64Array, count);
  for (let j = 0, filled = 0; j < width; j++) {
    for (const band of bands as Required<Band>[]) {
      for (let entry = band.starts[j]; entry < band.starts[j + 1]; entry++) {
        indices[filled] = band.rows[entry];
        values[filled++] = band.values[entry];
      }
    }
    starts[j + 1] = filled;
  }
  addSparseGram(g, { rows: width, columns: g.shape[0], starts, indices, values });
}

/** Turns Y·Yᵀ into Yc·Ycᵀ, whatever the mean of Y. */
function centreBothWays(g: Matrix): void {
  const [size] = g.shape;
  const means = new Float64Array(size).map((_, i) => sumOf(rowOf(g, i)) / size);
  const grandMean = sumOf(means) / size;
  for (let i = 0; i < size; i++) {
    const row = rowOf(g, i);
    for (let j = 0; j < size; j++) row[j] += grandMean - means[i] - means[j];
  }
}
