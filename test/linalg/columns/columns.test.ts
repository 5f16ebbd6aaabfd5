import test from 'ava';
import fc from 'fast-check';
import {
  addByLevel,
  addLevelEffects,
  dot,
  rowsByGroup,
  ShiftedColumns,
  sumsAbout,
  total,
} from '../../../src/linalg/columns/columns.ts';
import { Workspace } from '../../../src/linalg/memory/heap.ts';
import { uniformAt } from '../../../src/linalg/random.ts';

const space = new Workspace();
test.afterEach.always(() => space.release());

/** Small whole numbers, whose sums are exact in any order. */
const drawn = (type, length, seed, least = -9, count = 19) =>
  space.copy(type.from({ length }, (_, i) => least + Math.floor(count * uniformAt(seed, i))));
const sum = (length, term) => Array.from({ length }, (_, i) => term(i)).reduce((a, b) => a + b, 0);
const forShapes = (check) =>
  fc.assert(fc.property(fc.nat(1e6), fc.nat(21), fc.nat(10), check), { seed: 1, numRuns: 150 });

test.serial('products with shifted columns match plain loops', (t) => {
  forShapes((seed, rows, width) => {
    const columns = Array.from({ length: width }, (_, j) => drawn(Float64Array, rows, seed + j));
    const [shifts, factors, totals] = [20, 21, 22].map((offset) => drawn(Float64Array, width, seed + offset));
    const y = drawn(Float64Array, rows, seed + 23);
    const x = (i, j) => columns[j][i] - shifts[j];
    const shifted = new ShiftedColumns(space, shifts);

    const dots = totals.map((start, j) => start + sum(rows, (i) => x(i, j) * y[i]));
    shifted.addDots(totals, columns, y);
    t.deepEqual([...totals], [...dots]);
    const combined = y.map((start, i) => start + sum(width, (j) => x(i, j) * factors[j]));
    shifted.addCombination(y, columns, factors);
    t.deepEqual([...y], [...combined]);
  });
});

test.serial('totals, dot products and sums about a centre match plain loops', (t) => {
  forShapes((seed, rows, centre) => {
    const [x, weights] = [drawn(Float64Array, rows, seed), drawn(Float64Array, rows, seed + 1, 0)];
    t.is(
      total(x),
      sum(rows, (i) => x[i]),
    );
    t.is(
      dot(x, weights),
      sum(rows, (i) => x[i] * weights[i]),
    );
    for (const given of [weights, undefined]) {
      const powers = [0, 1, 2].map((power) => sum(rows, (i) => (given?.[i] ?? 1) * (x[i] - centre) ** power));
      t.deepEqual(sumsAbout(x, centre, given), powers);
    }
  });
});

test.serial('sums by level match plain loops, and code −1 has no part in them', (t) => {
  forShapes((seed, rows, levels) => {
    const codes = drawn(Int32Array, rows, seed, -1, levels + 1);
    const [y, effects] = [drawn(Float64Array, rows, seed + 1), drawn(Float64Array, 2 + levels, seed + 2)];
    const predicted = y.map((start, i) => start + (codes[i] < 0 ? 0 : effects[2 + codes[i]]));
    addLevelEffects(y, codes, effects, 2);
    t.deepEqual([...y], [...predicted]);
    const totals = effects.map((start, at) => start + sum(rows, (i) => (at >= 2 && codes[i] === at - 2 ? y[i] : 0)));
    addByLevel(effects, 2, codes, y);
    t.deepEqual([...effects], [...totals]);
  });
});

test.serial('rows are listed by group, in order', (t) => {
  forShapes((seed, rows, most) => {
    const codes = drawn(Int32Array, rows, seed, 0, most + 1);
    t.deepEqual(
      rowsByGroup(space, codes, most + 1).map((list) => [...list]),
      Array.from({ length: most + 1 }, (_, group) => [...codes.keys()].filter((row) => codes[row] === group)),
    );
  });
});
