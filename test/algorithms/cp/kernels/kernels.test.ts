import test from 'ava';
import {
  addColumnSums,
  addTerms,
  clear,
  copyOnHeap,
  extrapolate,
  scaleColumns,
} from '../../../../src/algorithms/cp/kernels/factors.ts';
import { kernelsOf } from '../../../../src/algorithms/cp/kernels/kernels.ts';
import { Workspace } from '../../../../src/linalg/memory/heap.ts';
import { uniformAt } from '../../../../src/linalg/random.ts';

const { drawEntries } = kernelsOf('sample', 'drawEntries');

const { sweep } = kernelsOf('sweep', 'sweep');
const { adam, clearBelow, descendRows, permuteColumns } = kernelsOf(
  'update',
  'adam',
  'clearBelow',
  'descendRows',
  'permuteColumns',
);
const space = new Workspace();
let draws = 0;
const draw = () => uniformAt(1, draws++);
const random = (length, entry = draw) => space.copy(Float64Array.from({ length }, entry));
const agree = (a, b) =>
  a.length === b.length && a.every((value, k) => Math.abs(value - b[k]) <= 1e-12 * Math.abs(b[k]));

test('the sweep matches a plain loop at every width, for both losses', (t) => {
  for (let width = 2; width <= 22; width += 2) {
    for (const poisson of [true, false]) {
      const [modes, count] = [2 + ((width / 2) % 4), 1030 + width / 2];
      const factors = Array.from({ length: modes }, () => random(9 * width, () => draw() ** 6));
      factors[1].fill(0, 0, width);
      const mttkrp = factors.map(() => space.allocate(Float64Array, 9 * width));
      const rows = space.copy(Int32Array.from({ length: count * modes }, () => 9 * draw()));
      const values = random(count, () => (draw() < 0.7 ? 1 : 5 * draw()));

      const expected = factors.map(() => new Float64Array(9 * width));
      let sum = 0;
      for (const [k, x] of values.entries()) {
        const at = (mode, r) => rows[k * modes + mode] * width + r;
        const terms = Array.from({ length: width }, (_, r) => factors.reduce((p, a, mode) => p * a[at(mode, r)], 1));
        const model = terms.reduce((a, b) => a + b);
        const mean = model > 1e-7 ? model : 1e-10;
        sum += x * (poisson ? Math.log(mean) : model);
        for (const [r, term] of terms.entries()) {
          for (const mode of factors.keys()) expected[mode][at(mode, r)] += term * (poisson ? x / mean : x);
        }
      }
      const planes = space.copy(
        Uint32Array.from(factors.flatMap((a, mode) => [a.byteOffset, mttkrp[mode].byteOffset])),
      );
      const actual = sweep(width / 2, modes, planes, rows, values, count, +poisson, 0, 0, 1e-7, 1e-10, random(width));
      t.true(agree([actual], [sum]) && mttkrp.every((share, mode) => agree(share, expected[mode])), `width ${width}`);
    }
  }
});

test('columns are summed and scaled', (t) => {
  const [values, scales, sums] = [random(6000), random(6), space.allocate(Float64Array, 6)];
  const scaled = values.map((value, k) => value * scales[k % 6]);
  scaleColumns(values, scales);
  addColumnSums(values, sums);
  t.true(agree(values, scaled));
  t.true(
    agree(
      sums,
      sums.map((_, r) => scaled.reduce((sum, value, k) => sum + (k % 6 === r ? value : 0), 0)),
    ),
  );
});

test('rows are copied, added, permuted and cleared', (t) => {
  const [values, other] = [space.copy(Float64Array.of(1, 2, 3, 4, 5, 6, 7, 8)), random(8)];
  copyOnHeap(other, values);
  addTerms(values, other.subarray(4));
  permuteColumns(values, 64, 32, space.copy(Int32Array.of(1, 2, 0, 3)), random(4));
  clearBelow(values, 64, 7);
  clear(other.subarray(2, 6));
  t.deepEqual([...values], [8, 10, 0, 12, 0, 7, 0, 8]);
  t.deepEqual([...other], [1, 2, 0, 0, 0, 0, 7, 8]);
});

test("a start's entries are the draws of their rows and components", (t) => {
  const [values, rows] = [space.allocate(Float64Array, 8), [5, 300_000_000]];
  drawEntries(values, 4, space.copy(Int32Array.from(rows)), 2, 3, 1, 3, 4e9, 0, 7);
  t.deepEqual(
    [...values],
    rows.flatMap((row) => [0, 7 * uniformAt(4e9, 3 * row + 1), 7 * uniformAt(4e9, 3 * row + 2), 0]),
  );
});

test('extrapolation stays above the floor, and keeps zeros', (t) => {
  const [ahead, last, target] = [random(4), random(4), random(4)];
  last.set([1, 4, 0, 1]);
  target.set([3, 2, 5, 0]);
  extrapolate([ahead, last, target], 0.5, 0.01);
  t.deepEqual(
    [[...last], [...ahead]],
    [
      [3, 2, 0, 0.01],
      [4, 4 / 3, 0, 0.01],
    ],
  );
});

test("a step follows Adam's rule in the logarithms", (t) => {
  for (const slopes of [random(4), random(12)]) {
    const [values, means, squares, mttkrp, penaltyGradient] = Array.from({ length: 5 }, () => random(12));
    const expected = values.map((value, k) => {
      const gradient = value * (0.25 * slopes[k % slopes.length] + 2 * penaltyGradient[k]) - mttkrp[k];
      const mean = (0.9 * means[k] + 0.1 * gradient) / (1 - 0.9 ** 3);
      const square = (0.99 * squares[k] + 0.01 * gradient ** 2) / (1 - 0.99 ** 3);
      return value * Math.exp((-1e-5 * mean) / Math.sqrt(square));
    });
    const rate = (1e-5 * Math.sqrt(1 - 0.99 ** 3)) / (1 - 0.9 ** 3);
    const gradient = [slopes, slopes.length === 4 ? 0 : 32, 0.25, penaltyGradient, 2];
    adam(values, means, squares, mttkrp, 96, 32, ...gradient, rate, 0.9, 0.99, 0);
    t.true(agree(values, expected) && mttkrp.every((share) => share === 0));
  }
});

test('coordinate descent solves small non-negative least-squares problems', (t) => {
  const [values, gram] = [space.copy(Float64Array.of(3, 3, 1, 2, 5, 0)), space.copy(Float64Array.of(2, 1, 1, 2))];
  const mttkrp = space.copy(values.map((value, k) => value * [4, 5, 4, -1, 4, 5][k]));
  descendRows(values, mttkrp, 48, 16, gram, random(2), 60, 1e-30);
  t.true(agree(values, [1, 2, 2, 1e-30, 2, 0]));
});
