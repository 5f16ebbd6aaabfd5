// Awkward problems for admm, with every loss, solver and kind of penalty. The reference is admm.py.
import { join } from 'node:path';
import { fitAdmm } from '../../src/algorithms/admm/fit.ts';
import { normalAt, uniformAt } from '../../src/linalg/random.ts';
import { sparseRowsFrom } from '../../src/linalg/sparse/sparse-rows.ts';
import type { Subject } from './campaign.ts';

const range = (length) => Array.from({ length }, (_, index) => index);
const sum = (values) => values.reduce((total, value) => total + value, 0);

function drawsOf(seed) {
  let position = 0;
  const uniform = () => uniformAt(seed, position++);
  const below = (count) => Math.floor(count * uniform());
  return { uniform, below, normal: () => normalAt(seed + 1e6, position++), pick: (...all) => all[below(all.length)] };
}

function targetsOf(loss, scores, noise, { uniform, normal }) {
  if (loss === 'squared') return scores.map((score) => score + noise * normal());
  if (loss === 'poisson')
    return scores.map((score) => Math.floor(-Math.log(uniform()) * Math.exp(Math.min(score / 2, 5)) + 0.5));
  const noisy = scores.map((score) => score + noise * normal());
  const cuts = (loss === 'multinomial' ? [0.3, 0.65] : [0.3 + 0.4 * uniform()]).map(
    (share) => noisy.toSorted((a, b) => a - b)[Math.floor(share * scores.length)],
  );
  return noisy.map((score) => cuts.filter((cut) => score >= cut).length);
}

function generate(seed) {
  const draws = drawsOf(seed);
  const { uniform, below, normal, pick } = draws;
  const traits = [];
  const has = (trait, chance) => uniform() < chance && traits.push(trait) > 0;
  const loss = pick('logistic', 'logistic', 'squared', 'squared', 'hinge', 'poisson', 'multinomial');
  const isWide = has('wide', 0.15);
  const [rows, columns] = isWide
    ? [12 + below(20), 40 + below(loss === 'multinomial' ? 10 : 90)]
    : [40 + below(260), 2 + below(18)];
  const density = has('sparse', 0.35) ? 0.08 + 0.15 * uniform() : 1;
  let x = range(rows).map(() => range(columns).map(() => (uniform() < density ? normal() : 0)));
  if (has('correlated', 0.25))
    for (const row of x) for (let j = 1; j < columns; j++) row[j] = row[j] && 0.97 * row[j - 1] + 0.25 * row[j];
  const effects = range(columns).map((j) => (j < 4 ? normal() : 0));
  const scores = x.map((row) => 0.1 * normal() * (density < 1) + sum(row.map((cell, j) => cell * effects[j])));
  let y = targetsOf(loss, scores, has('separation', 0.12) ? 1e-3 : 1, draws);

  const change = (column, cellOf) => {
    for (const [at, row] of x.entries()) row[column] = cellOf(row[column], at);
  };
  if (has('near duplicate', 0.2)) {
    const difference = pick(0, 1e-2, 1e-4, 1e-6);
    change(1, (_, at) => x[at][0] * (1 + difference * normal()));
  }
  if (has('rare level', 0.2)) change(below(columns), (_, at) => Number(at === 3 || at === 7));
  if (has('separating level', 0.1)) change(below(columns), (_, at) => Number(y[at] === y[0] && at % 3 === 0));
  if (has('separating reference', 0.05)) change(below(columns), (_, at) => Number(!(y[at] === y[0] && at % 3 === 0)));
  if (has('outlier', 0.2)) x[below(rows)][below(columns)] = pick(99999, -99999, 1e7);
  if (has('timestamp', 0.15)) change(below(columns), (cell) => 1.7e9 + 1e3 * cell);
  if (has('scales', 0.25)) {
    for (const column of range(columns)) {
      const scale = 10 ** (below(22) - 9);
      change(column, (cell) => cell * scale);
    }
  }
  const constant = has('near constant', 0.15) ? below(columns) : -1;
  if (constant >= 0) change(constant, (_, at) => (at % 3 ? 0.3 : 0.1 + 0.2));
  if (loss === 'squared' && has('far target', 0.15)) y = y.map((value) => value + 1e8);
  if (has('sorted', 0.3)) {
    const order = range(rows).sort((a, b) => y[a] - y[b]);
    [x, y] = [order.map((row) => x[row]), order.map((row) => y[row])];
  }
  const weights = has('heavy weights', 0.2)
    ? y.map((_, row) => (row % 11 === 5 ? 0 : Math.exp(3 * normal())))
    : undefined;
  const offset = loss !== 'multinomial' && has('offset', loss === 'poisson' ? 0.6 : 0.1) ? y.map(normal) : undefined;
  const foldOfRow = has('folds', 0.25) ? y.map((_, row) => row % 3) : undefined;

  const l1 = pick(0, 0.01, 0.3, 0.3, 3);
  const options = {
    loss,
    solver: pick('admm', 'auto'),
    l1: l1 > 0 && has('path', 0.4) ? [9 * l1, 3 * l1, 2 * l1, l1] : [l1],
    l2: pick(0, 0, 0, 1e-6, 1),
    standardize: has('standardised', 0.4),
    nonnegative: has('nonnegative', 0.15),
    penaltyFactor: has('penalty factors', 0.15) ? { 0: 0, 1: 3 } : undefined,
    // The larger budget is too small for a copy of wide data on each rank, and enough for its working columns.
    memory: has('spilled', 0.3) ? pick(1, 40 * rows * columns) : undefined,
  };
  const isUneven = has('empty ranks', 0.3);
  traits.push(loss, options.solver, `l1 ${l1}`, `l2 ${options.l2}`);
  return { traits, files: {}, x, y, weights, offset, foldOfRow, options, constant, isSparse: density < 1, isUneven };
}

function fit(comm, _, { x, y, weights, offset, foldOfRow, options, isSparse, isUneven }) {
  const cuts =
    isUneven && comm.size > 1
      ? [0, 0, ...(comm.size > 2 ? [0.1, 0.1, 0.8] : []), 1]
      : range(comm.size + 1).map((rank) => rank / comm.size);
  const own = (rows) => rows?.slice(Math.round(cuts[comm.rank] * y.length), Math.round(cuts[comm.rank + 1] * y.length));
  const data = { y: own(y), weights: own(weights), offset: own(offset), foldOfRow: own(foldOfRow) };
  return fitAdmm(comm, { x: isSparse ? sparseRowsFrom(own(x), x[0].length) : own(x), ...data }, options);
}

const LOSSES = {
  squared: (y, [score]) => (y - score) ** 2 / 2,
  poisson: (y, [score]) => Math.exp(score) - y + (y > 0 ? y * (Math.log(y) - score) : 0),
  hinge: (y, [score]) => Math.max(0, 1 - (2 * y - 1) * score),
  logistic: (y, [score]) => LOSSES.multinomial(y, [0, score]),
  multinomial: (y, all) =>
    Math.max(...all) - all[y] + Math.log(sum(all.map((score) => Math.exp(score - Math.max(...all))))),
};

/** From the weights that were returned, so that a wrong `objective` cannot hide them. */
function objectiveOf(models, l1, { x, y, weights, offset, options }, { l1Units, l2Units }) {
  const scoresOf = (row) =>
    models.map(
      (model) =>
        model.intercept +
        (offset?.[row] ?? 0) +
        sum(Array.from(model.columns, (j, at) => x[row][j] * model.weights[at])),
    );
  const penalties = models.flatMap((model) =>
    Array.from(
      model.columns,
      (j, at) => l1 * l1Units[j] * Math.abs(model.weights[at]) + (options.l2 * l2Units[j] * model.weights[at] ** 2) / 2,
    ),
  );
  return (
    sum(penalties) +
    sum(
      y.map((label, row) =>
        weights?.[row] === 0 ? 0 : (weights?.[row] ?? 1) * LOSSES[options.loss](label, scoresOf(row)),
      ),
    )
  );
}

function compare(result, reference, problem) {
  const { loss, nonnegative } = problem.options;
  const tolerance = loss === 'hinge' ? 1e-3 : 1e-4;
  // Where the best is 0, or is approached without end, a share of it means nothing.
  const slack = 2e-6 * reference.nullObjective;
  for (const [step, { models, l1, objective, heldOut }] of result.path.entries()) {
    const [own, best] = [objectiveOf(models, l1, problem, reference), reference.objectives[step]];
    if (!(own <= best * (1 + tolerance) + slack))
      return `at l1 ${l1} the objective is ${own}, and the reference's ${best}`;
    if (!(Math.abs(own - objective) <= 1e-5 * own + slack))
      return `at l1 ${l1} the objective is ${own}, but is given as ${objective}`;
    if (models.some(({ columns }) => columns.includes(problem.constant))) return 'a constant column has a weight';
    if (nonnegative && models.some(({ weights }) => weights.some((weight) => weight < 0)))
      return 'a weight is negative';
    const wanted = reference.heldOut?.[step];
    if (wanted && !(Math.abs(heldOut.loss / wanted - 1) < 0.05))
      return `the held-out loss is ${heldOut.loss}, and the reference's ${wanted}`;
  }
  return undefined;
}

export default {
  generate,
  reference: ['/usr/bin/python3', join(import.meta.dirname, 'admm.py')],
  fit,
  compare,
} as Subject;
