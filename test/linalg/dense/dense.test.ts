import test from 'ava';
import fc from 'fast-check';
import { describeSystemBlas } from '../../../src/linalg/blas/system-blas.ts';
import { cholesky, choleskyInverse, choleskySolve } from '../../../src/linalg/dense/cholesky.ts';
import { symmetricEigen } from '../../../src/linalg/dense/eigen.ts';
import { block, cloneMatrix, matrixOf, transposed, zeros } from '../../../src/linalg/dense/matrix.ts';
import { gram, multiply } from '../../../src/linalg/dense/products.ts';
import { solveLower, solveLowerTransposed } from '../../../src/linalg/dense/triangular.ts';
import { heapBytesInUse, Workspace } from '../../../src/linalg/memory/heap.ts';
import { normalAt } from '../../../src/linalg/random.ts';

const space = new Workspace();
test.afterEach.always(() => {
  space.release();
  delete process.env.RANKWISE_BLAS;
});

let draws = 0;
/** A random view inside a larger matrix, stored by rows or by columns. */
function random(rows, columns, byColumns = false) {
  if (byColumns) return transposed(random(columns, rows));
  const whole = zeros(space, rows + 2, columns + 3);
  for (let i = 0; i < whole.data.length; i++) whole.data[i] = normalAt(7, draws++);
  return block(whole, 1, 2, rows, columns);
}

function tabulate(rows, columns, entry) {
  const result = zeros(space, rows, columns);
  for (let i = 0; i < rows; i++) for (let j = 0; j < columns; j++) result.set(i, j, entry(i, j));
  return result;
}

function plainProduct(a, b) {
  return tabulate(a.shape[0], b.shape[1], (i, j) => {
    let sum = 0;
    for (let k = 0; k < a.shape[1]; k++) sum += a.get(i, k) * b.get(k, j);
    return sum;
  });
}

function distance(a, b) {
  const gaps = tabulate(a.shape[0], a.shape[1], (i, j) => Math.abs(a.get(i, j) - b.get(i, j)));
  return gaps.data.reduce((most, gap) => Math.max(most, gap), 0);
}

const identity = (size) => tabulate(size, size, (i, j) => Number(i === j));

function positiveDefinite(size) {
  const a = zeros(space, size, size);
  gram(a, random(2 * size + 3, size), { alpha: 1 / (size + 1) });
  return a;
}

test.serial('products match plain loops for any shapes, strides and scaling, and write nothing else', (t) => {
  const size = fc.oneof({ weight: 6, arbitrary: fc.nat(13) }, fc.integer({ min: 255, max: 262 }));
  const flags = fc.tuple(fc.boolean(), fc.boolean(), fc.boolean());
  const property = fc.property(size, size, size, flags, fc.constantFrom(0, 1, -0.5), (m, n, k, flip, beta) => {
    const [a, b, c] = [random(m, k, flip[0]), random(k, n, flip[1]), random(m, n, flip[2])];
    const product = plainProduct(a, b);
    const expected = tabulate(m, n, (i, j) => 2 * product.get(i, j) + beta * c.get(i, j));
    const before = c.data.slice();
    multiply(c, a, b, { alpha: 2, beta });
    t.true(distance(c, expected) < 1e-11);
    t.true(before.filter((value, i) => value !== c.data[i]).length <= m * n);

    const square = random(k, k);
    gram(square, a);
    t.true(distance(square, plainProduct(transposed(a), a)) < 1e-11);
  });
  fc.assert(property, { seed: 1, numRuns: 80 });
});

test.serial('a matrix off the heap is refused', (t) => {
  const outside = matrixOf(new Float64Array(4), 2, 2);
  t.throws(() => multiply(zeros(space, 2, 2), outside, outside), { message: /not on the heap/ });
});

test.serial('Cholesky factors, solves and inverts', (t) => {
  for (const size of [0, 1, 2, 7, 48, 49, 131]) {
    const a = positiveDefinite(size);
    const l = cloneMatrix(space, a);
    t.deepEqual(cholesky(l), []);
    t.true(distance(plainProduct(l, transposed(l)), a) < 1e-12);
    t.true(distance(plainProduct(a, choleskyInverse(space, l)), identity(size)) < 1e-11);
    for (const byColumns of [false, true]) {
      const x = random(size, 11, byColumns);
      const b = cloneMatrix(space, x);
      choleskySolve(l, x);
      t.true(distance(plainProduct(a, x), b) < 1e-11);
    }
  }
});

test.serial('Cholesky drops the later of dependent columns, and solves for the rest', (t) => {
  const x = random(200, 70);
  for (let i = 0; i < 200; i++) {
    x.set(i, 3, 0);
    x.set(i, 20, x.get(i, 1) - x.get(i, 2));
    x.set(i, 65, 3 * x.get(i, 64) + x.get(i, 0));
  }
  const l = plainProduct(transposed(x), x);
  t.deepEqual(cholesky(l, { tolerance: 1e-11 }), [3, 20, 65]);
  const truth = tabulate(70, 1, (i) => ([3, 20, 65].includes(i) ? 0 : i));
  const solution = plainProduct(transposed(x), plainProduct(x, truth));
  choleskySolve(l, solution);
  t.true(distance(solution, truth) < 1e-10);
});

test.serial('Cholesky solves for one vector, and gives a dropped column 0', (t) => {
  for (const size of [2, 7, 50]) {
    const a = positiveDefinite(size);
    const l = cloneMatrix(space, a);
    t.deepEqual(cholesky(l, { least: [0, Number.POSITIVE_INFINITY] }), [1]);
    const truth = tabulate(size, 1, (i) => i - 1);
    const x = cloneMatrix(space, plainProduct(a, truth));
    choleskySolve(l, x);
    t.true(distance(x, truth) < 1e-10);
  }
});

test.serial('a large factor is the known one, with the system BLAS and without', (t) => {
  const size = 811;
  const matrix = () => tabulate(size, size, (i, j) => 0.6 ** Math.abs(i - j));
  const expected = tabulate(size, size, (i, j) => (j > i ? 0 : 0.6 ** (i - j) * (j === 0 ? 1 : 0.8)));
  const dropping = ['', 'off'].map((setting) => {
    process.env.RANKWISE_BLAS = setting;
    const [whole, singular] = [matrix(), matrix()];
    t.deepEqual(cholesky(whole), []);
    t.true(distance(whole, expected) < 1e-14);
    singular.set(600, 600, 0);
    t.deepEqual(cholesky(singular), [600]);
    return singular;
  });
  t.true(distance(dropping[0], dropping[1]) < 1e-14);
});

const SYMMETRIC = {
  random: positiveDefinite,
  zero: (size) => zeros(space, size, size),
  identity,
  ones: (size) => tabulate(size, size, () => 1),
  hilbert: (size) => tabulate(size, size, (i, j) => 1 / (i + j + 1)),
  graded: (size) => tabulate(size, size, (i, j) => Math.cos(i * j) * 10 ** (i + j - 2 * size)),
  wilkinson: (size) => tabulate(size, size, (i, j) => (i === j ? Math.abs(i - size / 2) : +(Math.abs(i - j) === 1))),
};

for (const [name, make] of Object.entries(SYMMETRIC)) {
  test.serial(`eigenvectors of a ${name} matrix are orthonormal and satisfy A·v = λ·v`, (t) => {
    for (const size of [1, 2, 3, 9, 70]) {
      const a = make(size);
      const { values, vectors } = symmetricEigen(space, a);
      const stretched = tabulate(size, size, (i, j) => values[i] * vectors.get(i, j));
      t.true(distance(plainProduct(vectors, a), stretched) < 1e-12);
      t.true(distance(plainProduct(vectors, transposed(vectors)), identity(size)) < 1e-13);
      t.true(values.every((value, i) => i === 0 || value <= values[i - 1]));
    }
  });
}

test.serial('the largest eigenvalues of a second difference are the known ones, at any scale', (t) => {
  for (const scale of [1e-200, 1, 1e200]) {
    const a = tabulate(50, 50, (i, j) => scale * ([2, -1][Math.abs(i - j)] ?? 0));
    const before = heapBytesInUse();
    const own = new Workspace();
    const { values } = symmetricEigen(own, a, 3);
    own.release();
    t.is(heapBytesInUse(), before);
    for (const k of [0, 1, 2]) t.true(Math.abs(values[k] / scale - 2 - 2 * Math.cos(((k + 1) * Math.PI) / 51)) < 1e-13);
  }
});

const withBlas = describeSystemBlas().library ? test.serial : test.serial.skip;

withBlas('the system BLAS and the kernels agree, whichever way the operands are stored', (t) => {
  const size = 480;
  const spd = positiveDefinite(size);
  const l = cloneMatrix(space, spd);
  cholesky(l);
  const operands = [random(size, size), random(size, size, true)];
  const results = ['', 'off'].map((setting) => {
    process.env.RANKWISE_BLAS = setting;
    const made = [];
    const into = (start, change) => change(made[made.push(start) - 1]);
    for (const a of operands) {
      const copy = () => (a === operands[0] ? cloneMatrix(space, a) : transposed(cloneMatrix(space, transposed(a))));
      for (const b of operands) into(copy(), (c) => multiply(c, a, b, { alpha: 0.5, beta: 2 }));
      into(cloneMatrix(space, spd), (c) => gram(c, a, { beta: 1 }));
      into(copy(), (b) => solveLower(l, b));
      into(copy(), (b) => solveLowerTransposed(l, b));
    }
    const { values, vectors } = symmetricEigen(space, spd, size - 5);
    return [...made, tabulate(size - 5, size, (i, j) => values[i] * Math.abs(vectors.get(i, j)))];
  });
  for (const [index, result] of results[0].entries()) t.true(distance(result, results[1][index]) < 1e-9, `${index}`);
});

test.serial('RANKWISE_BLAS turns the library off, and a wrong name is an error', (t) => {
  process.env.RANKWISE_BLAS = 'off';
  t.like(describeSystemBlas(), { library: undefined, lapack: false });
  process.env.RANKWISE_BLAS = 'no-such-library.so';
  const a = zeros(space, 500, 500);
  t.throws(() => gram(zeros(space, 500, 500), a), { message: /RANKWISE_BLAS=off/ });
});
