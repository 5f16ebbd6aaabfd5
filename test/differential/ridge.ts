// Ridge against NumPy's singular value decomposition of the standardised columns, fold by fold.
import { join } from 'node:path';
import { normalAt, uniformAt } from '../../src/linalg/random.ts';
import { fitModel } from '../../src/models/fit-model.ts';
import type { Problem, Subject } from './campaign.ts';

interface RidgeProblem extends Problem {
  alpha: number[];
  pca?: number;
  /** Whether the first column of numbers is crossed with the factor. */
  crossed: boolean;
}

const TRAITS = [
  'outlier',
  'outlier in the target',
  'scales',
  'far from zero',
  'near duplicate',
  'duplicate',
  'near constant',
  'rare level',
  'wide',
  'sorted',
  'few rows',
  'no penalty',
  'pca',
  'crossed',
];

function generate(seed: number): RidgeProblem {
  let position = 0;
  const uniform = () => uniformAt(seed, position++);
  const normal = () => normalAt(seed + 1e6, position++);
  const below = (count) => Math.floor(count * uniform());
  const traits = TRAITS.filter(() => uniform() < 0.22);
  const has = (trait) => traits.includes(trait);
  const rows = has('few rows') ? 8 + below(6) : has('wide') ? 20 + below(20) : 60 + below(500);
  const width = has('wide') ? 50 + below(60) : 3 + below(8);

  const x = Array.from({ length: width }, () => Array.from({ length: rows }, normal));
  const levels = 2 + below(7);
  const factor = Array.from({ length: rows }, (_, row) =>
    has('rare level') && row === 3 ? 'rare' : `l${below(levels)}`,
  );
  const effects = x.map(normal);
  const y = factor.map(
    (level, row) => x.reduce((sum, cells, j) => sum + effects[j] * cells[row], level.charCodeAt(1) % 3) + normal(),
  );
  const gap = 10 ** -(2 + below(has('no penalty') ? 3 : 10));
  if (has('near duplicate')) x[1] = x[0].map((cell) => cell + gap * normal());
  if (has('duplicate')) x.push(x[2].map((cell) => -2 * cell));
  if (has('outlier')) x[2][below(rows)] = 10 ** (3 + below(has('duplicate') ? 2 : 7));
  if (has('outlier in the target')) y[below(rows)] = 10 ** (3 + below(5));
  const rescaled = (cells) => {
    const scale = has('scales') ? 10 ** (below(22) - 9) : 1;
    const origin = has('far from zero') ? 10 ** below(has('no penalty') ? 2 : 9) : 0;
    return cells.map((cell) => (cell + origin) * scale);
  };
  const columns = x.map(rescaled);
  if (has('near constant')) columns.push(y.map((value) => (value > 0 ? 0.1 + 0.2 : 0.3)));

  const target = rescaled(y);
  const order = [...y.keys()].sort((a, b) => (has('sorted') ? y[a] - y[b] : a - b));
  const folds = has('few rows') ? 2 : 2 + below(4);
  const lines = order.map((row) => [target[row], row % folds, factor[row], ...columns.map((cells) => cells[row])]);
  const header = ['y', 'fold', 'f', ...columns.map((_, j) => `x${j}`)];
  const alpha = [...(has('no penalty') ? [0] : []), 10 ** (below(4) - 3), 10 ** (1 + below(3))];
  const pca = has('pca') ? 1 + below(2) : undefined;
  return { traits, alpha, pca, crossed: has('crossed'), files: { 'rows.csv': `${[header, ...lines].join('\n')}\n` } };
}

const ridge: Subject<RidgeProblem> = {
  generate,
  reference: ['/usr/bin/python3', join(import.meta.dirname, 'ridge.py')],

  async fit(comm, folder, { alpha, pca, crossed }) {
    const formula = crossed ? 'y ~ . + f:x0' : 'y ~ .';
    return (await fitModel(comm, 'ridge', join(folder, 'rows.csv'), { formula, foldColumn: 'fold', alpha, pca }))
      .result;
  },

  compare({ alpha, cv, train, terms, warnings, optimality }, reference, problem) {
    const differs = (ours, theirs, tolerance) =>
      !(Math.abs(ours - theirs) <= tolerance * Math.max(1, Math.abs(theirs)));
    if (!(optimality >= 0)) return `the optimality is ${optimality}`;
    for (const [index, { r2 }] of cv.entries()) {
      const theirs = reference.fits[index];
      if (!theirs.unstable && differs(r2, theirs.cv, 1e-5))
        return `at α = ${cv[index].alpha} the held-out R² is ${r2}, not ${theirs.cv}`;
    }
    const { r2, weights, deviation, unstable } = reference.fits[problem.alpha.indexOf(alpha)];
    if (differs(train.r2, r2, 1e-7)) return `R² is ${train.r2}, not ${r2}`;
    const size = Math.max(deviation, ...Object.values<number>(weights).map(Math.abs));
    const wrong = terms
      .slice(1)
      .find(({ name, standardized }) => !unstable && differs(standardized / size, weights[name] / size, 1e-5));
    if (wrong) return `${wrong.name} has the weight ${wrong.standardized}, not ${weights[wrong.name]}`;
    const isWarned = warnings.some((warning) => warning.includes('weight 0'));
    return problem.traits.includes('near constant') && !isWarned
      ? 'there is no warning of the constant column'
      : undefined;
  },
};

export default ridge;
