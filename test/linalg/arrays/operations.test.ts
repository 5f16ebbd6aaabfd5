import test from 'ava';
import fc from 'fast-check';
import ndarray from 'ndarray';
import {
  cholesky,
  choleskySolve,
  gram,
  multiply,
  qr,
  svd,
  symmetricEigen,
  triangularSolve,
} from '../../../src/exports/linalg.ts';
import { heapBytesInUse } from '../../../src/linalg/memory/heap.ts';
import { normalAt } from '../../../src/linalg/random.ts';

const build = (rows, columns, at) =>
  Array.from({ length: rows }, (_, i) => Array.from({ length: columns }, (_, j) => at(i, j)));
const listOf = (a) => (Array.isArray(a) ? a : build(...a.shape, (i, j) => a.get(i, j)));
const flip = (a) => build(a[0].length, a.length, (i, j) => a[j][i]);
const times = (a, b) => build(a.length, b[0].length, (i, j) => a[i].reduce((sum, x, k) => sum + x * b[k][j], 0));
const diagonal = (values) => build(values.length, values.length, (i, j) => (i === j ? values[i] : 0));
const isClose = (a, b, size = 1) =>
  listOf(a).every((row, i) => row.every((x, j) => Math.abs(x - b[i][j]) <= 1e-11 * size));
const isOrthonormal = (q) => isClose(times(flip(q), q), diagonal(q[0].map(() => 1)));
const random = (rows, columns, seed) => build(rows, columns, (i, j) => normalAt(seed, i * columns + j));

const length = fc.integer({ min: 1, max: 14 });
const matrices = fc
  .tuple(length, length, length, fc.nat(), fc.constantFrom(0, 1e-200, 1, 1e200))
  .map(([rows, columns, rank, seed, size]) => ({
    size,
    a: times(random(rows, rank, seed), random(rank, columns, seed + 1)).map((row) => row.map((x) => x * size)),
  }));
const check = (holds) => fc.assert(fc.property(matrices, holds), { seed: 3, numRuns: 150 });

test.after('nothing stays on the heap', (t) => t.is(heapBytesInUse(), 0));

test('products take lists, typed arrays and strided views', (t) => {
  const view = ndarray(Int32Array.of(1, 2, 3, 4, 5, 6), [3, 2]).transpose(1, 0);
  t.deepEqual(multiply(view, Float32Array.of(1, 0, -1)), Float64Array.of(-4, -4));
  const [a, b] = [random(9, 50, 1), random(50, 7, 2)];
  t.true(isClose(multiply(a, b), times(a, b)));
  t.true(isClose(gram(a), times(flip(a), a)));
});

test('QR restores a matrix of any shape, rank and size', (t) => {
  check(({ a, size }) => {
    const [q, r] = Object.values(qr(a)).map(listOf);
    t.true(isOrthonormal(q) && isClose(times(q, r), a, size));
    t.true(r.every((row, i) => row[i] >= 0 && row.slice(0, i).every((x) => x === 0)));
  });
});

test('the SVD restores a matrix of any shape, rank and size', (t) => {
  check(({ a, size }) => {
    const { u, values, v } = svd(a);
    t.true(isOrthonormal(listOf(u)) && isOrthonormal(listOf(v)));
    t.true(isClose(times(times(listOf(u), diagonal(values)), flip(listOf(v))), a, size));
    t.true(values.every((value, i) => value >= (values[i + 1] ?? 0)));
  });
});

test('factors solve their systems, and eigenvectors are columns', (t) => {
  const x = random(70, 3, 4);
  const a = listOf(gram(random(150, 70, 5)));
  const l = listOf(cholesky(a));
  t.true(isClose(times(l, flip(l)), a));
  t.true(isClose(choleskySolve(l, times(a, x)), x));
  t.true(isClose([Array.from(choleskySolve(l, flip(times(a, x))[0]))], flip(x)));
  t.true(isClose(triangularSolve(l, times(l, x), 'lower'), x));
  t.true(isClose(triangularSolve(flip(l), times(flip(l), x), 'upper'), x));
  const { values, vectors } = symmetricEigen(a, 4);
  t.true(isClose(times(a, listOf(vectors)), times(listOf(vectors), diagonal(values))));
  t.true(Math.abs(values[0] - svd(a).values[0]) < 1e-10);
});

test('bad arguments are refused by name', (t) => {
  const refuses = (call, message) => t.throws(call, { name: 'RankwiseError', message });
  refuses(() => multiply([[1, 2]], [1, 2, 3]), /1 × 2 needs 2 rows in b, not 3/);
  refuses(() => gram([[1, 2], [3]]), /row 1 of a/);
  refuses(() => svd([[1, Number.NaN]]), /a holds NaN in row 0, column 1/);
  refuses(() => qr([]), /a is 0 × 0/);
  refuses(() => qr(undefined), /must be a two-dimensional ndarray/);
  refuses(() => cholesky([[1, 2]]), /must be square/);
  refuses(() => cholesky(diagonal([1, -1])), /not positive definite, from column 1/);
  refuses(() => triangularSolve([[0]], [1], 'lower'), /singular/);
  refuses(() => symmetricEigen([[1]], 2), /from 1 to 1, not 2/);
});
