import test from 'ava';
import { ColumnProducts } from '../../../src/linalg/columns/column-products.ts';
import { addByLevel, addLevelEffects } from '../../../src/linalg/columns/columns.ts';
import { JointLevels } from '../../../src/linalg/columns/joint-levels.ts';
import { Workspace } from '../../../src/linalg/memory/heap.ts';
import { normalAt, uniformAt } from '../../../src/linalg/random.ts';

const ROWS = 2201;
const space = new Workspace();
const filled = (type, cell) => space.copy(type.from({ length: ROWS }, (_, row) => cell(row)));
const levels = [3, 4, 2, 2, 5, 3];
const multiplied = [true, false, false, true, true, false];
const numeric = Array.from({ length: 9 }, (_, j) => filled(Float64Array, (row) => normalAt(j, row)));
const codes = levels.map((count, j) => filled(Int32Array, (row) => Math.floor(uniformAt(j, row) * (count + 1)) - 1));
const multipliers = multiplied.map((has, j) =>
  has ? filled(Float64Array, (row) => normalAt(20 + j, row)) : undefined,
);
const levelColumn = (j, code) =>
  Float64Array.from(codes[j], (own, row) => (own === code ? (multipliers[j]?.[row] ?? 1) : 0));

for (const weighted of [false, true]) {
  test(`codes with multipliers give the products of their columns written out${weighted ? ', with weights' : ''}`, (t) => {
    const weights = filled(Float64Array, (row) => (weighted ? row % 4 : 1));
    const products = new ColumnProducts(space, { shifts: new Float64Array(numeric.length), levels, multiplied });
    const columns = { rows: ROWS, numeric, codes, multipliers };
    if (weighted) products.add(columns, weights);
    else
      products.addListed(
        columns,
        filled(Int32Array, (row) => ROWS - 1 - row),
      );
    products.finish();
    const slots = [
      [0, new Float64Array(ROWS).fill(1)],
      ...numeric.map((cells, j) => [1 + j, cells]),
      ...levels.flatMap((length, j) =>
        Array.from({ length }, (_, code) => [products.firstSlots[j] + code, levelColumn(j, code)]),
      ),
    ];
    const gaps = slots.flatMap(([slot, x]) =>
      slots.map(
        ([other, y]) => products.sums.at(slot, other) - weights.reduce((sum, w, row) => sum + w * x[row] * y[row], 0),
      ),
    );
    t.true(gaps.every((gap) => Math.abs(gap) < 1e-9));
  });
}

test('effects and totals by level take multipliers', (t) => {
  const [sum, totals] = [space.allocate(Float64Array, ROWS), space.allocate(Float64Array, 4)];
  addLevelEffects(sum, codes[0], space.copy(Float64Array.of(9, 0, 1, 0)), 1, multipliers[0]);
  t.deepEqual([...sum], [...levelColumn(0, 1)]);
  addByLevel(totals, 1, codes[0], numeric[0], multipliers[0]);
  t.deepEqual(
    [...totals],
    [0, ...[0, 1, 2].map((code) => levelColumn(0, code).reduce((total, x, row) => total + x * numeric[0][row], 0))],
  );
});

test('small factors that are counted jointly give the sums that they give apart', (t) => {
  const [shape, options] = [{ shifts: new Float64Array(numeric.length), levels }, { mostRows: ROWS }];
  const joint = new JointLevels(shape);
  t.is(joint.shape.levels.length, 3);
  const [apart, together, spread] = [shape, joint.shape, shape].map((each) => new ColumnProducts(space, each, options));
  apart.add({ rows: ROWS, numeric, codes });
  together.add({ rows: ROWS, numeric, codes: joint.codesOf(codes, () => space.allocate(Int32Array, ROWS)) });
  for (const products of [apart, together]) products.finish();
  joint.spread(space, together, spread.sums, spread.firstSlots);
  const levelSlots = levels.flatMap((length, j) => Array.from({ length }, (_, code) => apart.firstSlots[j] + code));
  const slots = [...Array(1 + numeric.length).keys(), ...levelSlots];
  t.true(slots.every((a) => slots.every((b) => Math.abs(apart.sums.at(a, b) - spread.sums.at(a, b)) < 1e-9)));
});
