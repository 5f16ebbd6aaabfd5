import test from 'ava';
import fc from 'fast-check';
import * as vectors from '../../../src/linalg/dense/vectors.ts';

const list = fc.array(
  fc.integer({ min: -6, max: 6 }).map((half) => half / 2),
  { maxLength: 20 },
);
const unique = (values) => [...new Set(values)].sort((a, b) => a - b);
const sum = (values) => values.reduce((total, value) => total + value, 0);

test('searches and selections match plain loops', (t) => {
  const property = fc.property(list, list, (values, others) => {
    const sorted = unique(others);
    const positions = values.map((value) => sorted.indexOf(value));
    t.deepEqual([...vectors.distinct(values, others)], unique([...values, ...others]));
    t.deepEqual([...vectors.positionsIn(values, sorted)], positions);
    t.deepEqual(
      [...vectors.binsOf(values, sorted)],
      values.map((value) => sorted.filter((cut) => cut <= value).length),
    );
    t.deepEqual(
      [...vectors.gather(sorted, Int32Array.from(positions))],
      positions.map((at) => sorted[at] ?? 0),
    );
    t.deepEqual(
      [...vectors.positionsBeyond(values, 1)],
      [...values.keys()].filter((at) => Math.abs(values[at]) > 1),
    );
    t.is(
      vectors.firstOutside([...values, Number.NaN], -2, 2.5),
      [...values, 9].findIndex((value) => value < -2 || value > 2.5),
    );
  });
  fc.assert(property, { seed: 1 });
});

test('sums and products match plain loops', (t) => {
  const property = fc.property(list, (cells) => {
    const values = Float64Array.from(cells);
    const groups = Int32Array.from(cells, (_, at) => (at % 3) - 1);
    const members = [0, 1].map((group) => cells.filter((cell, at) => groups[at] === group && cell !== 0));
    t.deepEqual(vectors.tallyGroups(values, groups, 2), {
      counts: Float64Array.from(members, ({ length }) => length),
      sums: Float64Array.from(members, sum),
    });
    t.is(vectors.sumOf(values), sum(cells));
    const others = values.map((_, at) => 1 + at);
    t.deepEqual(
      vectors.productsOf(values, others, 3),
      values.map((value, at) => 3 * value * others[at]),
    );
    t.deepEqual(
      vectors.rootsOfRatios(values, others),
      values.map((value, at) => Math.sqrt(value / others[at])),
    );
  });
  fc.assert(property, { seed: 1 });
});
