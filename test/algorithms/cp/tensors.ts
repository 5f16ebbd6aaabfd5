// Small tensors, and the definitions of CP written out cell by cell to check fits against.
import { plant, shareOf } from '../../../bench/races/cp-planted.ts';
import { withDistributed } from '../../../src/algorithms/cp/distribute/redistribute.ts';
import { fitCp } from '../../../src/algorithms/cp/fit.ts';
import { withProblem } from '../../../src/algorithms/cp/objective/with-problem.ts';
import { runInProcess } from '../../../src/runtime/in-process.ts';

export const planted = plant({ shape: [40, 25, 30], weights: [3, 2, 1], nonzeros: 3000, spread: 1.5, seed: 3 });

export async function fitOn(ranks, tensor, options) {
  const fits = await runInProcess(ranks, (comm) =>
    fitCp(comm, shareOf(tensor, comm), typeof options === 'function' ? options(comm) : options),
  );
  return fits[0];
}

/** A checkpointer that adds every `every`-th state to a list. */
export function recorder({ rank }, states, every = 1) {
  let offers = 0;
  return {
    restore: async () => undefined,
    async offer(snapshot) {
      if (++offers % every !== 0) return;
      const state = structuredClone(await snapshot());
      if (rank === 0) states.push(state);
    },
  };
}

/** Every cell's coordinates, the last mode fastest. */
export function cellsOf(shape) {
  return shape.reduce((cells, size) => cells.flatMap((cell) => [...Array(size).keys()].map((i) => [...cell, i])), [[]]);
}

export function tensorOf(shape, entries) {
  const indices = shape.map((_, mode) => Int32Array.from(entries, (entry) => entry[mode]));
  return { shape, indices, values: Float64Array.from(entries, (entry) => entry.at(-1)) };
}

export function modelAt({ weights, factors }, cell) {
  return weights.reduce((sum, weight, r) => sum + cell.reduce((p, i, mode) => p * factors[mode].get(i, r), weight), 0);
}

/** The sum over the fitted cells of `term(x, m)`. */
export function sumOverCells({ shape, indices, values }, fit, term) {
  const counts = new Map();
  for (const [k, value] of values.entries()) {
    const key = `${indices.map((rows) => rows[k])}`;
    counts.set(key, (counts.get(key) ?? 0) + value);
  }
  return cellsOf(shape).reduce((sum, cell) => {
    const x = counts.get(`${cell}`) ?? (fit.absent === 'missing' ? Number.NaN : 0);
    return Number.isNaN(x) ? sum : sum + term(x, modelAt(fit, cell));
  }, 0);
}

export function divergence(tensor, fit) {
  return sumOverCells(tensor, fit, (x, m) => m - x + (x > 0 ? x * Math.log(x / Math.max(m, 1e-10)) : 0));
}

export function columnOf(factor, r) {
  return Array.from({ length: factor.shape[0] }, (_, i) => factor.get(i, r));
}

export function near(t, actual, expected, tolerance) {
  t.true(Math.abs(actual - expected) <= tolerance * Math.max(1, Math.abs(expected)), `${actual} is not ${expected}`);
}

/** Does `work` on the problem of fitting this rank's entries. */
export function onProblem(comm, entries, options, work) {
  const input = { shape: entries.shape, blocks: () => [entries] };
  return withDistributed(comm, input, options, (tensor) => withProblem(tensor, options, work));
}
