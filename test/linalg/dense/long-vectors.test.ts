import test from 'ava';
import fc from 'fast-check';
import { addNoise, findLarger, negate, placesOfLargest } from '../../../src/linalg/dense/long-vectors.ts';
import { sumOf } from '../../../src/linalg/dense/vectors.ts';
import { Workspace } from '../../../src/linalg/memory/heap.ts';

const total = (numbers) => numbers.reduce((sum, x) => sum + x, 0);

test('searches, sums and negation equal the plain ones', (t) => {
  const cells = fc.array(fc.integer({ min: -20, max: 20 }), { maxLength: 40, size: 'max' });
  const holds = fc.property(cells, fc.nat(20), fc.integer({ min: 1, max: 6 }), (numbers, limit, count) => {
    const space = new Workspace();
    const vector = space.copy(Float64Array.from([...numbers, 99])).subarray(0, -1);
    const larger = [...numbers.keys()].filter((place) => Math.abs(numbers[place]) > limit);
    t.is(findLarger(vector, limit), larger[0] ?? numbers.length);
    larger.sort((a, b) => Math.abs(numbers[b]) - Math.abs(numbers[a]));
    t.deepEqual(placesOfLargest(vector, count, limit), larger.slice(0, count));
    t.deepEqual([sumOf(vector), sumOf(vector.slice())], [total(numbers), total(numbers)]);
    negate(vector);
    t.deepEqual(
      [...vector],
      numbers.map((x) => 0 - x),
    );
    space.release();
  });
  fc.assert(holds, { seed: 1 });
});

test('noise is uniform, unrelated between seeds, and the same wherever a vector is cut', (t) => {
  const space = new Workspace();
  const length = 30000;
  const [whole, pieces, other, squares] = [0, 0, 0, 9].map((fill) => space.allocate(Float64Array, length).fill(fill));
  addNoise(whole, squares, 2 ** 32 - 1, 0);
  addNoise(pieces.subarray(0, 77), squares, 2 ** 32 - 1, 0);
  addNoise(pieces.subarray(77), squares, 2 ** 32 - 1, 77);
  addNoise(other, squares, 2 ** 32 - 2, 0);
  t.true(whole.every((draw, j) => draw === pieces[j] && Math.abs(draw) < 3));
  // Uniform draws from (−3, 3) have the mean 0 and the variance 3.
  t.true(Math.abs(total(whole) / length) < 0.04);
  t.true(Math.abs(total(whole.map((draw) => draw * draw)) / length - 3) < 0.07);
  t.true(Math.abs(total(whole.map((draw, j) => draw * other[j])) / length) < 0.07);
  space.release();
});
