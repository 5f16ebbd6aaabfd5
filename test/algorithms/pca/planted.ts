// Data whose principal components are known by construction, and a fit of rows dealt out to ranks.
import { fitPca } from '../../../src/index.ts';
import { normalAt, uniformAt } from '../../../src/linalg/random.ts';
import { sparseRowsFrom } from '../../../src/linalg/sparse/sparse-rows.ts';
import { runInProcess } from '../../../src/runtime/in-process.ts';

export const range = (length) => Array.from({ length }, (_, i) => i);
export const dot = (a, b) => a.reduce((sum, x, i) => sum + x * b[i], 0);
export const componentOf = (fit, i) => fit.components.subarray(i * fit.columns, (i + 1) * fit.columns);
export const worstError = (got, wanted) => Math.max(...Array.from(got, (x, i) => Math.abs(x - wanted[i]) / wanted[i]));

/** Random orthonormal vectors, also orthogonal to those given. */
function orthonormal(count, length, seed, given = []) {
  const all = [...given];
  for (let i = 0; i < count; i++) {
    const vector = range(length).map((j) => normalAt(seed, i * length + j));
    for (const other of [...all, ...all]) {
      const part = dot(vector, other);
      for (let j = 0; j < length; j++) vector[j] -= part * other[j];
    }
    const norm = Math.hypot(...vector);
    all.push(vector.map((x) => x / norm));
  }
  return all.slice(given.length);
}

/** Rows whose covariance matrix has exactly these eigenvalues, along `axes`. */
export function planted(rows, columns, variances, seed = 1) {
  const scores = orthonormal(variances.length, rows, seed, [range(rows).map(() => rows ** -0.5)]);
  const axes = orthonormal(variances.length, columns, seed + 1);
  const data = range(rows).map(() => range(columns).map((j) => Math.sin(j)));
  for (const [k, variance] of variances.entries()) {
    for (const [i, row] of data.entries()) {
      const score = scores[k][i] * Math.sqrt(variance * (rows - 1));
      for (let j = 0; j < columns; j++) row[j] += score * axes[k][j];
    }
  }
  return { data, axes };
}

/** Sparse counts of `words` draws a row, of which frequent columns get more. */
export function wordCounts(rows, columns, words, seed = 1) {
  const [starts, indices, values] = [[0], [], []];
  for (let row = 0; row < rows; row++) {
    const topic = Math.floor(8 * uniformAt(seed + 1, row));
    const draw = (word) => (Math.floor(columns ** uniformAt(seed, row * words + word)) + 7 * topic) % columns;
    for (const column of Int32Array.from(range(words), draw).sort()) {
      if (indices.length > starts[row] && indices.at(-1) === column) values[values.length - 1]++;
      else [indices[indices.length], values[values.length]] = [column, 1];
    }
    starts.push(indices.length);
  }
  return {
    rows,
    columns,
    starts: Int32Array.from(starts),
    indices: Int32Array.from(indices),
    values: Float64Array.from(values),
  };
}

export function denseOf({ rows, columns, starts, indices, values }) {
  return range(rows).map((row) => {
    const cells = new Array(columns).fill(0);
    for (let entry = starts[row]; entry < starts[row + 1]; entry++) cells[indices[entry]] = values[entry];
    return cells;
  });
}

export const shareOf = ({ rank, size }, rows) => [rank, rank + 1].map((cut) => Math.floor((rows * cut) / size));

export async function fitOn(ranks, data, options, { sparse = false } = {}) {
  const fits = await runInProcess(ranks, (comm) => {
    const own = data.slice(...shareOf(comm, data.length));
    return fitPca(comm, sparse ? sparseRowsFrom(own) : own, options);
  });
  return fits.at(-1);
}
