import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { packageRoot } from '../../../src/package-root.ts';
import { denseOf, dot, range, wordCounts, worstError } from '../../algorithms/pca/planted.ts';
import { ranks, rankwise, scratchFolder } from '../command-line.ts';

const counts = denseOf(wordCounts(300, 150, 6));
const names = range(150).map((j) => `word${j}`);

function matrixMarket(rows) {
  const byColumn = range(rows[0].length).flatMap((j) =>
    rows.flatMap((row, i) => (row[j] ? `${i + 1} ${j + 1} ${row[j]}\n` : [])),
  );
  return `%%MatrixMarket matrix coordinate real general\n${rows.length} ${rows[0].length} ${byColumn.length}\n${byColumn.join('')}`;
}

function folderWith(t, files) {
  const folder = scratchFolder(t);
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return folder;
}

async function succeed(t, folder, line, count = 1) {
  const { status, stdout, stderr } = await rankwise(folder, [...line.split(' '), ...ranks(count)]);
  t.is(status, 0, stderr);
  return stdout;
}

const numbersIn = (csv) =>
  csv
    .split('\n')
    .slice(1, -1)
    .map((line) => line.split(',').map((cell) => Number.parseFloat(cell)));

test.serial('a table, Matrix Market and LIBSVM give one answer, also from disk and with a holdout', async (t) => {
  const folder = folderWith(t, {
    'a.csv': [names, ...counts].map((row) => `${row}\n`).join(''),
    'a.mtx': matrixMarket(counts),
    'a.svm': counts
      .map((row) => `1${row.map((count, j) => (count || j === 149 ? ` ${j + 1}:${count}` : '')).join('')}\n`)
      .join(''),
  });
  const fitTo = async (input, count) =>
    JSON.parse(await succeed(t, folder, `pca ${input} --holdout 0.3 --components 4 --json`, count));
  const table = await fitTo('a.csv', 1);
  for (const input of ['a.mtx --memory 1k --solver krylov --tolerance 1e-12', 'a.svm']) {
    const sparse = await fitTo(input, 2);
    t.like(sparse, { rows: table.rows, columns: 150, test: { rows: 300 - table.rows } });
    t.true(worstError(sparse.explainedVariance, table.explainedVariance) < 1e-10);
    t.true(worstError([sparse.test.r2], [table.test.r2]) < 1e-6);
    t.is(`word${sparse.topLoadings[0][0].name - 1}`, table.topLoadings[0][0].name);
  }
});

test.serial('the summary names top words, and predict gives the scores that the saved tables imply', async (t) => {
  const folder = folderWith(t, { 'a.mtx': matrixMarket(counts), 'words.txt': `${names.join('\r\n')}\r\n\r\n` });
  const summary = await succeed(
    t,
    folder,
    'pca a.mtx --names words.txt --components 3 --scale --whiten --test a.mtx --out m',
    2,
  );
  t.regex(summary, /PC3 .*%\s+word\d+, /);
  const [loadings, columns, variance] = ['loadings', 'columns', 'variance'].map((name) =>
    numbersIn(readFileSync(join(folder, 'm', `${name}.csv`), 'utf8')),
  );
  t.regex(summary, new RegExp(`Test variance explained +${(100 * variance[2][3]).toFixed(1)}%`));
  t.regex(
    readFileSync(join(folder, 'm', 'report.html'), 'utf8'),
    /Scree plot.*Scores on PC1 and PC2.*Largest loadings/s,
  );

  const scores = numbersIn(await succeed(t, folder, 'predict m a.mtx', 3));
  const wanted = counts.map((row) => {
    const standardised = row.map((count, j) => (count - columns[j][1]) / columns[j][2]);
    return (
      dot(
        standardised,
        loadings.map((line) => line[2]),
      ) / Math.sqrt(variance[1][1])
    );
  });
  t.is(scores.length, 300);
  t.true(scores.every((line, row) => Math.abs(line[1] - wanted[row]) < 1e-9));
});

test.serial('em keeps missing cells, and a model that dropped such rows scores none of them', async (t) => {
  const lines = range(40).map((i) => `${i},${i % 5 === 0 ? 'NA' : 2 * i + Math.sin(i)},${Math.cos(i)}\n`);
  const folder = folderWith(t, { 'a.csv': `x,y,z\n${lines.join('')}` });
  const kept = JSON.parse(await succeed(t, folder, 'pca a.csv --solver em --components 1 --json'));
  t.like(kept, { rows: 40, missingCells: 8, converged: true });
  t.true(worstError(kept.explainedVariance, [(5 * 40 * 41) / 12]) < 0.01);
  t.true(kept.noiseVariance > 0.2 && kept.noiseVariance < 0.6);

  await succeed(t, folder, 'pca a.csv --missing drop --components 2 --out m');
  const scores = numbersIn(await succeed(t, folder, 'predict m a.csv', 2));
  t.deepEqual(
    scores.map(([score]) => Number.isNaN(score)),
    range(40).map((i) => i % 5 === 0),
  );
});

test.serial('flags and files that do not fit the data are refused with the way out', async (t) => {
  const folder = folderWith(t, { 'a.mtx': matrixMarket(counts), 'b.mtx': matrixMarket([[1, 2]]), 'few.txt': 'a\nb\n' });
  const faults = {
    'a.mtx --names few.txt': /few.txt has 2 lines, but the data has 150 columns/,
    'b.mtx --holdout 0.999': /sets aside all of the 1 rows/,
    'a.mtx --drop 3': /--drop is for tables/,
    'a.mtx --test b.mtx': /b.mtx has 2 columns, but the fitted rows have 150/,
    'a.mtx --missing keep --solver krylov': /use --solver em/,
  };
  for (const [line, message] of Object.entries(faults)) {
    const { status, stderr } = await rankwise(folder, ['pca', ...line.split(' '), ...ranks(1)]);
    t.is(status, 1);
    t.regex(stderr, message);
  }
});

test.serial('a vocabulary may have more words than a LIBSVM file uses', async (t) => {
  const folder = folderWith(t, { 'a.svm': '1 1:1 2:-9\n0 2:5\n1 1:2\n', 'words.txt': 'ant\nbee\ncat\n' });
  const { topLoadings } = JSON.parse(await succeed(t, folder, 'pca a.svm --names words.txt --components 1 --json', 2));
  t.deepEqual(
    topLoadings[0].map(({ name }) => name),
    ['bee', 'ant'],
  );
});

test.serial('a model of version 1 still predicts', async (t) => {
  // It was fitted to the rows (0, 0) and (6, 8), so its mean is (3, 4) and its component (0.6, 0.8).
  const sample = readFileSync(join(import.meta.dirname, '../../models/samples', 'pca-model-1.json'));
  const folder = folderWith(t, {
    'model.json': sample,
    'a.mtx': matrixMarket([
      [9, 12],
      [0, 0],
    ]),
  });
  t.true(
    worstError(
      numbersIn(await succeed(t, folder, 'predict . a.mtx'))
        .flat()
        .map(Math.abs),
      [10, 5],
    ) < 1e-12,
  );
});

test.serial('the example finds its line', async (t) => {
  const { stdout } = await rankwise(packageRoot, ['run', ...ranks(2), 'examples/principal-components.ts']);
  t.is(stdout, 'direction 0.600 0.800\n');
});

const cells = (name) => join(import.meta.dirname, '../../data/matrix/samples', name);
const linesOf = (csv) =>
  csv
    .split('\n')
    .slice(0, -1)
    .map((line) => line.split(','));

test.serial('a model of cells keeps its steps and names, and scores any file of the same genes', async (t) => {
  const folder = folderWith(t, {});
  const steps = '--normalize 100 --log1p --components 2 --json';
  const fit = JSON.parse(await succeed(t, folder, `pca ${cells('csr.h5ad')} ${steps} --memory 1k --out m`, 2));
  t.like(fit, { rows: 9, columns: 70, components: 2 });
  t.regex(fit.topLoadings[0][0].name, /^gène/);
  const [header, ...rows] = linesOf(await succeed(t, folder, `predict m ${cells('10x')}`, 2));
  t.deepEqual(header, ['name', 'PC1', 'PC2']);
  t.deepEqual(
    rows.map(([name]) => name),
    range(9).map((i) => `cell-${i}`),
  );
  const scores = rows.map(([, score]) => Number(score));
  t.true(worstError([dot(scores, scores) / 8], fit.explainedVariance) < 1e-10);

  await succeed(t, folder, `pca ${cells('10x/matrix.mtx.gz')} --transpose ${steps} --out t`);
  for (const input of ['10x/matrix.mtx.gz', 'dense.h5ad']) {
    const found = numbersIn(await succeed(t, folder, `predict t ${cells(input)}`));
    t.true(found.every(([score], row) => Math.abs(score - scores[row]) < 1e-9));
  }
});

test.serial('a table of genes × cells is transposed with its names, and other genes are refused', async (t) => {
  const table = (gene) => `,c1,c2,c3\n${gene},0,3,6\nb,0,4,8\n`;
  const folder = folderWith(t, { 'a.csv': table('a'), 'b.csv': table('z') });
  const { topLoadings } = JSON.parse(
    await succeed(t, folder, 'pca a.csv --transpose --components 1 --json --out m', 2),
  );
  t.deepEqual(
    topLoadings[0].map(({ name }) => name),
    ['b', 'a'],
  );
  const rows = linesOf(await succeed(t, folder, 'predict m a.csv', 2)).slice(1);
  t.deepEqual(
    rows.map(([name, score]) => `${name} ${Math.round(score) + 0}`),
    ['c1 -5', 'c2 0', 'c3 5'],
  );
  t.regex(
    (await rankwise(folder, ['predict', 'm', 'b.csv'])).stderr,
    /column 1 is "z" in b.csv, but "a" in the fitted rows/,
  );
});

test.serial('a mixture has its tables and figures, and predict keeps a column beside the clusters', async (t) => {
  const lines = range(60).map(
    (i) => `r${i},${(i < 40 ? 0 : 30) + Math.sin(i)},${3 * Math.cos(1.7 * i)},${Math.sin(2.9 * i)}\n`,
  );
  const folder = folderWith(t, { 'a.csv': `id,x,y,z\n${lines.join('')}` });
  const summary = await succeed(t, folder, 'pca a.csv --drop id --mixture 2 --components 1 --test a.csv --out m', 2);
  t.regex(summary, /Log-likelihood +(\S+)\n.*Test log-likelihood +\1\n.*66.7%.*33.3%/s);
  t.regex(readFileSync(join(folder, 'm', 'report.html'), 'utf8'), /Cluster 2 \(33.3% of the rows\)/);
  t.is(Math.round(numbersIn(readFileSync(join(folder, 'm', 'cluster-loadings.csv'), 'utf8'))[3][2]), 30);
  const rows = linesOf(await succeed(t, folder, 'predict m a.csv --keep id', 2)).slice(1);
  t.deepEqual(
    rows.map((row) => `${row[3]} ${row[0]}`),
    range(60).map((i) => `r${i} ${i < 40 ? 1 : 2}`),
  );
});

test.serial('a model of version 2 still predicts', async (t) => {
  // It was fitted with --normalize 7 --no-center to the rows (3, 4) and (6, 8), so its component is (0.6, 0.8).
  const sample = readFileSync(join(import.meta.dirname, '../../models/samples', 'pca-model-2.json'));
  const folder = folderWith(t, {
    'model.json': sample,
    'a.mtx': matrixMarket([
      [30, 40],
      [1, 0],
    ]),
  });
  t.true(worstError(numbersIn(await succeed(t, folder, 'predict . a.mtx')).flat(), [5, 4.2]) < 1e-12);
});
