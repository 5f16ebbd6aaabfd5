// Small problems as dense rows, and plain arithmetic on them to judge a fit by.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fitAdmm } from '../../../src/algorithms/admm/fit.ts';
import { normalAt, uniformAt } from '../../../src/linalg/random.ts';
import { sparseRowsFrom } from '../../../src/linalg/sparse/sparse-rows.ts';
import { runInProcess } from '../../../src/runtime/in-process.ts';

export const SAMPLES = join(import.meta.dirname, 'samples');
export const expected = JSON.parse(readFileSync(join(SAMPLES, 'expected.json'), 'utf8'));
export const range = (length) => Array.from({ length }, (_, index) => index);
export const sum = (values) => values.reduce((total, value) => total + value, 0);

export const sample = { x: [], y: [] };
for (const line of readFileSync(join(SAMPLES, 'rows.libsvm'), 'utf8').trim().split('\n')) {
  const [label, ...cells] = line.split(/[ :]/).map(Number);
  const row = new Array(12).fill(0);
  for (let at = 0; at < cells.length; at += 2) row[cells[at] - 1] = cells[at + 1];
  sample.x.push(row);
  sample.y.push(label);
}

export function planted(seed, rows, columns, density = 1) {
  const cell = (at) => (uniformAt(seed, at) < density ? normalAt(seed + 1, at) : 0);
  const x = range(rows).map((row) => range(columns).map((column) => cell(row * columns + column)));
  return { x, y: x.map((cells, row) => (sum(cells.slice(0, 20)) + normalAt(seed + 2, row) > 0 ? 1 : -1)) };
}

export function sortedByLabel({ x, y }) {
  const order = range(y.length).sort((a, b) => y[a] - y[b]);
  return { x: order.map((row) => x[row]), y: order.map((row) => y[row]) };
}

/** `shares` is a number of ranks, or each rank's share of the rows. */
export function onRanks(shares, { x, ...vectors }, work) {
  const sizes = Array.isArray(shares) ? shares : range(shares).map(() => 1);
  const cut = (rank) => Math.round((x.length * sum(sizes.slice(0, rank))) / sum(sizes));
  return runInProcess(sizes.length, (comm) => {
    const own = (rows) => rows.slice(cut(comm.rank), cut(comm.rank + 1));
    const parts = Object.entries(vectors).map(([name, values]) => [name, own(values)]);
    return work(comm, { x: sparseRowsFrom(own(x)), ...Object.fromEntries(parts) });
  });
}

export async function fitOn(shares, data, options) {
  return (await onRanks(shares, data, (comm, own) => fitAdmm(comm, own, options)))[0];
}

export function scoreOf({ intercept, columns, weights }, row) {
  return intercept + sum(Array.from(columns, (column, at) => row[column] * weights[at]));
}

export const LOSS_VALUES = {
  logistic: (y, score) => Math.log1p(Math.exp(-y * score)),
  hinge: (y, score) => Math.max(0, 1 - y * score),
  squared: (y, score) => (y - score) ** 2 / 2,
};

export function objectiveOf(model, { x, y }, { loss = 'logistic', l1 = 0, l2 = 0 }) {
  const penalty = sum([...model.weights].map((weight) => l1 * Math.abs(weight) + (l2 * weight * weight) / 2));
  return penalty + sum(x.map((row, at) => LOSS_VALUES[loss](y[at], scoreOf(model, row))));
}

/** The least objective of a smooth loss, by cyclic coordinate descent with a bound on the curvature. */
export function bestObjective({ x, y }, options) {
  const { loss = 'logistic', l1 = 0, l2 = 0 } = options;
  const cellsOf = (column) => x.flatMap((row, at) => (row[column] === 0 ? [] : [[at, row[column] ?? 1]]));
  const columns = range(x[0].length + 1).map(cellsOf);
  const weights = columns.map(() => 0);
  const scores = y.map(() => 0);
  const slope = (row) => (loss === 'squared' ? scores[row] - y[row] : -y[row] / (1 + Math.exp(y[row] * scores[row])));
  for (let sweep = 0, moved = 1; sweep < 5000 && moved > 1e-12; sweep++) {
    moved = 0;
    for (const [column, cells] of columns.entries()) {
      const free = column === x[0].length;
      let [bound, force] = [0, 0];
      for (const [row, cell] of cells) {
        bound += (cell * cell) / (loss === 'squared' ? 1 : 4);
        force -= cell * slope(row);
      }
      force += bound * weights[column];
      const next = free ? force / bound : (Math.sign(force) * Math.max(0, Math.abs(force) - l1)) / (bound + l2) || 0;
      for (const [row, cell] of cells) scores[row] += cell * (next - weights[column]);
      moved += bound * (next - weights[column]) ** 2;
      weights[column] = next;
    }
  }
  const intercept = weights.pop();
  return objectiveOf({ intercept, columns: range(weights.length), weights }, { x, y }, options);
}

export function assertOptimal(t, result, best, tolerance = 1e-4) {
  t.true(result.converged, result.warnings.join());
  const excess = (result.objective - best) / best;
  t.true(excess <= tolerance && excess > -1e-5, `${result.objective} against ${best}`);
}
