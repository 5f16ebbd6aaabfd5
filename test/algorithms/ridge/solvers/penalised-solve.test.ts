import test from 'ava';
import { solvePenalised } from '../../../../src/algorithms/ridge/solvers/penalised-solve.ts';
import { heapBytesInUse } from '../../../../src/linalg/memory/heap.ts';
import { normalAt } from '../../../../src/linalg/random.ts';

const SIZE = 400;
const ALPHAS = [1, 0.01, 100, 0.1, 1];

const dot = (x, y) => x.reduce((sum, value, i) => sum + value * y[i], 0);
const mirror = Float64Array.from({ length: SIZE }, (_, i) => normalAt(1, i));
const reflect = (x) => {
  const along = (2 * dot(mirror, x)) / dot(mirror, mirror);
  return x.map((value, i) => value - along * mirror[i]);
};

/** A = H·diag(values)·H for a reflection H, so every solution is known. Counts the factorizations. */
function solveWithSpectrum(t, eigenvalue) {
  const values = mirror.map((_, i) => eigenvalue(i));
  const rows = Array.from(mirror, (_, i) =>
    reflect(reflect(mirror.map((_, j) => +(i === j))).map((value, k) => value * values[k])),
  );
  const parts = values.map((value, i) => value * normalAt(2, i));
  let factorizations = 0;
  const write = (a) => {
    factorizations++;
    for (const [i, row] of rows.entries()) a.data.set(row.subarray(0, i + 1), i * SIZE);
  };
  const before = heapBytesInUse();
  const solutions = solvePenalised(write, reflect(parts), { alphas: ALPHAS });
  t.is(heapBytesInUse(), before);
  for (const [index, alpha] of ALPHAS.entries()) {
    const expected = reflect(parts.map((part, i) => part / (values[i] + alpha)));
    const error = Math.max(...expected.map((value, i) => Math.abs(value - solutions[index][i])));
    t.true(error < 1e-8, `${error} at α = ${alpha}`);
  }
  return factorizations;
}

test('one factorization serves the penalties that are small beside the eigenvalues', (t) => {
  t.true(solveWithSpectrum(t, (i) => (i % 20 === 0 ? 0 : 1e4 + 50 * i)) <= 2);
});

test('each penalty among the eigenvalues gets a factorization of its own', (t) => {
  t.is(
    solveWithSpectrum(t, (i) => 10 ** (i / 50 - 4)),
    new Set(ALPHAS).size,
  );
});
