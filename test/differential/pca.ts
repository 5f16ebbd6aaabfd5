// Awkward matrices for every solver of pca, against the SVD of pca.py.
import { join } from 'node:path';
import { fitModel } from '../../src/index.ts';
import { deriveSeed, normalAt, uniformAt } from '../../src/linalg/random.ts';

const range = (length) => Array.from({ length }, (_, i) => i);

function drawsOf(seed) {
  let position = 0;
  const uniform = () => uniformAt(deriveSeed(seed, 1), position++);
  const normal = () => normalAt(deriveSeed(seed, 2), position++);
  const between = (low, high) => low + Math.floor(uniform() * (high - low + 1));
  return { uniform, normal, between, pick: (choices) => choices[between(0, choices.length - 1)] };
}

/** Rows about `mean`, with a deviation of `lengths[i]` along a random direction for each i, and noise. */
function factorRows({ normal }, rows, columns, lengths, noise, mean = range(columns).fill(0)) {
  const axes = lengths.map((length) => range(columns).map(() => (length * normal()) / Math.sqrt(columns)));
  return range(rows).map(() => {
    const scores = lengths.map(normal);
    return mean.map((centre, j) =>
      scores.reduce((sum, score, i) => sum + score * axes[i][j], centre + noise * normal()),
    );
  });
}

const setColumn = (x, j, cell) => {
  for (const [i, row] of x.entries()) row[j] = cell(row, i);
};

/** Each changes a matrix of at least three columns in place. */
const TRAITS = {
  timestamp: (x, { uniform, pick }, j) => {
    const unit = pick([1, 1e3, 1e6, 1e9]);
    setColumn(x, j, () => Math.round(unit * (1.7e9 + 3e7 * uniform())));
  },
  'two timestamps': (x, { uniform, normal }, j, other) => {
    setColumn(x, j, () => Math.round(1.7e12 + 3e10 * uniform()));
    setColumn(x, other, (row) => row[j] + Math.round(50 * normal()));
  },
  scales: (x, { uniform }) => {
    for (const j of x[0].keys()) {
      const scale = 10 ** (21 * uniform() - 9);
      setColumn(x, j, (row) => row[j] * scale);
    }
  },
  outlier: (x, { between, pick }, j) => {
    x[between(0, x.length - 1)][j] = pick([99999, -1e9, 1e12]);
  },
  duplicate: (x, _, j, other) => setColumn(x, j, (row) => row[other]),
  'near duplicate': (x, { normal }, j, other) => setColumn(x, j, (row) => row[other] * (1 + 1e-6 * normal())),
  constant: (x, _, j) => setColumn(x, j, () => 7.7),
  'near constant': (x, _, j) => setColumn(x, j, (_, i) => (i % 3 ? 0.3 : 0.1 + 0.2)),
  'huge mean': (x, _, j) => setColumn(x, j, (row) => row[j] + 1e9),
  'rare level': (x, { between }, j) => {
    const only = between(0, x.length - 1);
    setColumn(x, j, (_, i) => Number(i === only));
  },
  sorted: (x, _, j) => x.sort((a, b) => a[j] - b[j]),
  'repeated rows': (x) => {
    for (let i = 3; i < x.length; i++) x[i] = [...x[i % 3]];
  },
};

function numbers(draws, rows, columns) {
  const { pick, between } = draws;
  const lengths = range(between(1, 12)).map((i) => 20 / (i + 1));
  const spectrum = pick(['decaying', 'decaying', 'flat', 'low rank', 'steep']);
  const [factors, noise] = {
    decaying: [lengths, 1],
    flat: [[], 1],
    'low rank': [lengths, 0],
    steep: [lengths.map((_, i) => 10 ** (7 - i)), 1],
  }[spectrum];
  const x = factorRows(draws, rows, columns, factors, noise);
  const traits = Object.keys(TRAITS).filter(() => draws.uniform() < 0.15);
  for (const trait of traits) {
    const j = between(0, columns - 1);
    TRAITS[trait](x, draws, j, (j + between(1, columns - 1)) % columns);
  }
  return { x, traits: [spectrum, ...traits], options: {} };
}

function counts(draws, rows, columns) {
  const { uniform, pick } = draws;
  const x = range(rows).map((i) =>
    range(columns).map((j) =>
      i % 17 !== 9 && uniform() < (i % 3 === j % 3 ? 0.6 : 0.15) ? Math.floor(uniform() ** -0.8) : 0,
    ),
  );
  const options = pick([
    {},
    { normalize: 1e4, log1p: true },
    { tfidf: true },
    { log1p: true, tfidf: true },
    { normalize: 1 },
  ]);
  return { x, traits: ['counts', ...Object.keys(options)], options };
}

function mixture(draws) {
  const { between, normal, uniform, pick } = draws;
  const [clusters, components, columns] = [between(2, 4), between(1, 3), between(6, 40)];
  const spread = pick([0, 3, 10]);
  const labelled = range(clusters).flatMap((label) => {
    const lengths = range(components).map(() => 4 + 6 * uniform());
    const mean = range(columns).map(() => 50 + spread * normal());
    return factorRows(draws, between(60, 250), columns, lengths, 0.3 + uniform() / 2, mean).map((row) => ({
      row,
      label,
    }));
  });
  return {
    x: labelled.map(({ row }) => row),
    labels: labelled.map(({ label }) => label),
    traits: ['mixture', spread === 0 ? 'one centre' : 'apart'],
    options: { mixture: clusters, components },
  };
}

function matrixMarket(x) {
  const lines = x.flatMap((row, i) => row.flatMap((cell, j) => (cell === 0 ? [] : `${i + 1} ${j + 1} ${cell}\n`)));
  return `%%MatrixMarket matrix coordinate real general\n${x.length} ${x[0].length} ${lines.length}\n${lines.join('')}`;
}

function generate(seed) {
  const draws = drawsOf(seed);
  const { uniform, between, pick } = draws;
  const [rows, columns] = pick([
    [between(100, 400), between(3, 20)],
    [between(100, 250), between(70, 160)],
    [between(10, 60), between(80, 300)],
    [between(3, 4), between(3, 9)],
  ]);
  const { x, traits, options, labels } = pick([numbers, numbers, numbers, numbers, numbers, counts, counts, mixture])(
    draws,
    rows,
    columns,
  );
  options.solver = pick(['auto', 'covariance', 'gram', 'krylov', 'em']);
  if (!labels) {
    options.components = uniform() < 0.15 ? pick([0.5, 0.9, 0.99]) : between(1, Math.min(rows, columns, 15));
    if (uniform() < 0.2) options.scale = true;
    if (uniform() < 0.15) options.center = false;
  }
  if (uniform() < 0.15) options.transpose = true;
  const stored = options.transpose ? x[0].map((_, j) => x.map((row) => row[j])) : x;
  const [file, text] =
    uniform() < 0.5
      ? ['x.mtx', matrixMarket(stored)]
      : ['x.csv', `${stored[0].map((_, j) => `c${j}`)}\n${stored.join('\n')}\n`];
  return {
    traits: [...traits, `${x.length} × ${x[0].length}`, file, JSON.stringify(options)],
    files: { [file]: text },
    file,
    options,
    labels,
  };
}

function compare({ explainedVariance, totalVariance, logLikelihood, optimality }, reference, { options }) {
  const { variances, floors, total } = reference;
  if (!(optimality <= 0.01)) return `the optimality is ${optimality}`;
  if (Math.abs(totalVariance / total - 1) > 1e-9) return `the total variance is ${totalVariance}, not ${total}`;
  if (logLikelihood < reference.logLikelihood - 0.1)
    return `the log-likelihood is ${logLikelihood}, below ${reference.logLikelihood}`;
  const shareOf = (count) => variances.slice(0, count).reduce((sum, variance) => sum + variance, 0) / total;
  const { length } = explainedVariance;
  if (
    options.components < 1 &&
    (shareOf(length) < options.components - 1e-4 || shareOf(length - 1) > options.components + 1e-4)
  ) {
    return `${length} components are not the fewest that explain the share`;
  }
  for (const [i, variance] of explainedVariance.entries()) {
    // From the first variance that is only rounding on, all that can be asked is that they are as small.
    if (variances[i] <= floors[i]) return variance <= floors[i] ? undefined : `variance ${i + 1} is ${variance}, not 0`;
    if (Math.abs(variance / variances[i] - 1) > 1e-4) return `variance ${i + 1} is ${variance}, not ${variances[i]}`;
  }
  return undefined;
}

export default {
  generate,
  reference: ['/usr/bin/python3', join(import.meta.dirname, 'pca.py')],
  fit: async (comm, folder, { file, options }) => (await fitModel(comm, 'pca', join(folder, file), options)).result,
  compare,
  expectsError: (error, { total }) => total === 0 && /every column is constant/.test(error.message),
};
