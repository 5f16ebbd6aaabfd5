import { readFileSync } from 'node:fs';
import { layoutOf } from '../../../src/features/pipeline.ts';
import { Workspace } from '../../../src/linalg/memory/heap.ts';
import { runInProcess } from '../../../src/runtime/in-process.ts';

export const sample = (name) => new URL(`samples/${name}`, import.meta.url).pathname;

export function readColumns(name, delimiter = ',') {
  const [header, ...rows] = readFileSync(sample(name), 'utf8')
    .trim()
    .split('\n')
    .map((line) => line.split(delimiter));
  const parse = (cell) => (Number.isNaN(Number(cell)) ? cell : Number(cell));
  return Object.fromEntries(header.map((column, j) => [column, rows.map((row) => parse(row[j]))]));
}

/** Runs `body` on a design of these columns. With three ranks or more, rank 1 has no rows. */
export async function onRanks(ranks, columns, model, body) {
  const { features, target, weights, offset, fold, reference = true, blockRows = 37 } = model;
  const rules = features.map((name) =>
    typeof columns[name][0] === 'string'
      ? { kind: 'category', name, levels: [...new Set(columns[name])].sort() }
      : { kind: 'number', name },
  );
  const layout = layoutOf({ features: rules, reference });
  const rows = columns[target].length;
  const edge = (rank) => Math.floor((rows * (ranks > 2 && rank === 2 ? 1 : rank)) / ranks);
  const space = new Workspace();
  const designOf = (rank) => {
    const blocks = [];
    for (let firstRow = edge(rank); firstRow < edge(rank + 1); firstRow += blockRows) {
      const end = Math.min(firstRow + blockRows, edge(rank + 1));
      const numbers = (name) => name && space.copy(new Float64Array(columns[name].slice(firstRow, end)));
      const codes = (name, code) => space.copy(new Int32Array(columns[name].slice(firstRow, end).map(code)));
      blocks.push({
        rows: end - firstRow,
        firstRow,
        numeric: layout.numeric.map(({ name }) => numbers(name)),
        codes: layout.categorical.map(({ name, levels }) => codes(name, (level) => levels.indexOf(level))),
        target: numbers(target),
        weights: numbers(weights),
        offset: numbers(offset),
        fold: fold && codes(fold, Number),
      });
    }
    const folds = fold ? 1 + columns[fold].reduce((a, b) => Math.max(a, b)) : 0;
    const localRows = edge(rank + 1) - edge(rank);
    return { ...layout, rows, localRows, folds, hasMissing: false, blocks: () => blocks, release() {} };
  };
  try {
    return await runInProcess(ranks, (comm) => body(comm, designOf(comm.rank)));
  } finally {
    space.release();
  }
}

export function near(t, got, expected, tolerance, what = '', floor = 0) {
  const close = typeof got === 'number' && Math.abs(got - expected) <= tolerance * Math.max(Math.abs(expected), floor);
  t.true(close, `${what} is ${got}, not ${expected}`);
}
