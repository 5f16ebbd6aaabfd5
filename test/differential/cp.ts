// Tensors from planted components. The reference starts from the planted factors, so a fit agrees with it only if
// it finds them all from its own random starts.
import { join } from 'node:path';
import { fitCp } from '../../src/algorithms/cp/fit.ts';
import type { CpFit } from '../../src/algorithms/cp/results/summarise.ts';
import { readTns } from '../../src/data/tensor/read-tensor.ts';
import { normalAt, uniformAt } from '../../src/linalg/random.ts';
import type { Problem, Subject } from './campaign.ts';

/** Local optima that differ only in how they fit the noise are about this close. */
const MAX_EXCESS = 0.002;

interface TensorProblem extends Problem {
  kind: 'poisson' | 'squared' | 'signed';
  absent: 'zero' | 'missing';
  shape: number[];
  /** `planted[mode][row][component]`, with the weights in the first mode. */
  planted: number[][][];
  /** Every cell, the last mode fastest; null if it is missing. */
  cells: (number | null)[];
  /** An index in the file is 1 + this times the row. */
  spacing: number;
}

export function indicesOf(shape: number[], cell: number): number[] {
  return shape.map((size, mode) => Math.floor(cell / shape.slice(mode + 1).reduce((a, b) => a * b, 1)) % size);
}

function generate(seed: number): TensorProblem {
  let draws = 0;
  const uniform = () => uniformAt(seed, draws++);
  const normal = () => normalAt(seed + 2 ** 20, draws++);
  const between = (low: number, high: number) => low + Math.floor(uniform() * (high - low + 1));
  const traits: string[] = [];
  const has = (trait: string, chance: number) => uniform() < chance && traits.push(trait) > 0;
  function poisson(mean: number): number {
    if (mean > 50) return Math.max(0, Math.round(mean + Math.sqrt(mean) * normal()));
    let count = 0;
    for (let product = uniform(); product > Math.exp(-mean); product *= uniform()) count++;
    return count;
  }

  const kind = (['poisson', 'poisson', 'squared', 'signed'] as const)[between(0, 3)];
  const modes = [2, 3, 3, 3, 4, 5][between(0, 5)];
  traits.push(kind, `${modes} modes`);
  const longest = [0, 0, 70, 24, 11, 7][modes];
  const shape = Array.from({ length: modes }, () => between(Math.ceil(longest / 2), longest));
  if (modes > 2 && has('short mode', 0.15)) shape[between(0, modes - 1)] = between(1, 2);
  if (has('long mode', 0.15)) shape[between(0, modes - 1)] *= 4;
  const components = between(1, 6);
  const ratio = has('uneven weights', 0.5) ? 30 : 2;
  const spread = 1 + uniform();
  const size = shape.reduce((a, b) => a * b);
  const total = kind === 'poisson' ? (150 * ratio ** 0.5 * components * shape.reduce((a, b) => a + b)) / 10 : 1;
  const columns = shape.map((rows) =>
    Array.from({ length: components }, () =>
      Array.from({ length: rows }, () => (kind === 'signed' ? normal() : Math.exp(spread * normal()))),
    ),
  );
  if (components > 1 && has('near-duplicate columns', 0.2)) {
    const mode = columns[between(0, modes - 1)];
    mode[1] = mode[0].map((entry) => entry * (1 + 0.01 * normal()));
  }
  if (has('empty rows', 0.2))
    for (const mode of columns) if (mode[0].length > 4) for (const column of mode) column[2] = 0;
  if (has('heavy row', 0.15)) for (const column of columns[modes - 1]) column[0] *= 30;
  const weights = columns[0].map((_, r) => ratio ** (-r / Math.max(components - 1, 1)));
  const norm = (column: number[]) => (kind === 'poisson' ? column.reduce((a, b) => a + b) : Math.hypot(...column));
  const scale = has('extreme scale', 0.3) ? 10 ** between(-9, 12) : 1;
  const share = total / weights.reduce((a, b) => a + b);
  const planted = columns.map((mode, n) => {
    const scales = mode.map((column, r) => (n === 0 ? weights[r] * share : 1) / norm(column));
    return mode[0].map((_, i) => mode.map((column, r) => column[i] * scales[r]));
  });

  const noise = has('no noise', 0.1) ? 0 : (0.3 * share * weights[components - 1]) / Math.sqrt(size);
  const absent = has('absent cells missing', 0.2) ? 'missing' : 'zero';
  const lost = absent === 'missing' ? 0.5 * uniform() : has('missing cells', 0.25) ? 0.4 * uniform() : 0;
  const cells = Array.from({ length: size }, (_, cell) => {
    const rows = indicesOf(shape, cell);
    const mean = weights.reduce((sum, _, r) => sum + rows.reduce((p, i, mode) => p * planted[mode][i][r], 1), 0);
    const value = kind === 'poisson' && noise > 0 ? poisson(mean) : mean + noise * normal();
    return uniform() < lost ? null : scale * value;
  });
  if (has('outlier', 0.1)) {
    const cell = cells.indexOf(cells.reduce((a, b) => ((b ?? 0) > (a ?? 0) ? b : a)));
    cells[cell] = 20 * (cells[cell] ?? 0);
  }
  for (const row of planted[0]) for (const r of row.keys()) row[r] *= scale;

  const spacing = has('ids', 0.1) ? 5000 : 1;
  const isListed = (value: number | null, cell: number) =>
    cell === size - 1 || (absent === 'missing' ? value !== null : value !== 0);
  const lines = cells.flatMap((value, cell) => {
    const place = indicesOf(shape, cell)
      .map((row) => 1 + spacing * row)
      .join(' ');
    return isListed(value, cell) ? [{ place, value }] : [];
  });
  if (has('sorted by value', 0.15)) lines.sort((a, b) => (a.value ?? 0) - (b.value ?? 0));
  const parts = has('repeated coordinates', 0.15) ? 2 : 1;
  const text = lines
    .map(({ place, value }) => `${place} ${value === null ? 'NaN' : value / parts}\n`)
    .join('')
    .repeat(parts);
  return { traits, files: { 'tensor.tns': text }, kind, absent, shape, planted, cells, spacing };
}

/** The loss of the factors that were returned, cell by cell. */
function lossOf({ weights, factors, rows }: CpFit, { kind, shape, cells, spacing }: TensorProblem): number {
  return cells.reduce<number>((sum, x, cell) => {
    if (x === null) return sum;
    const places = indicesOf(shape, cell).map((row, mode) => rows?.[mode]?.indexOf(spacing * row) ?? spacing * row);
    const m = weights.reduce(
      (all, weight, r) => all + places.reduce((p, i, mode) => (i < 0 ? 0 : p * factors[mode].get(i, r)), weight),
      0,
    );
    return sum + (kind !== 'poisson' ? (x - m) ** 2 / 2 : m - x + (x > 0 ? x * Math.log(x / m) : 0));
  }, 0);
}

const subject: Subject<TensorProblem, CpFit, { loss: number; scale: number }> = {
  generate,
  reference: ['/usr/bin/python3', join(import.meta.dirname, 'cp-reference.py')],
  async fit(comm, folder, { kind, absent, planted }) {
    const loss = kind === 'poisson' ? kind : 'squared';
    const tensor = await readTns(comm, join(folder, 'tensor.tns'), { signed: loss === 'squared' });
    const components = planted[0][0].length;
    return fitCp(comm, tensor, {
      components,
      loss,
      signed: kind === 'signed',
      absent,
      omitEmptyRows: true,
      releaseTensor: true,
    });
  },
  compare(fit, { loss: best, scale }, problem) {
    const loss = lossOf(fit, problem);
    if (!(Math.abs(loss - fit.objective) <= 1e-6 * loss + 1e-11 * scale))
      return `it reports the loss ${fit.objective}, and has ${loss}`;
    return loss <= best * (1 + MAX_EXCESS) + 1e-8 * scale
      ? undefined
      : `its loss is ${loss}, and the reference's ${best}`;
  },
};

export default subject;
