import test from 'ava';
import fc from 'fast-check';
import {
  addToTotals,
  compareCells,
  countMissing,
  countMissingCells,
  countOthers,
  EMPTY_TOTALS,
  fillMissing,
  firstBelow,
  listRows,
  lookUpCodes,
  markMissing,
  pickCells,
  tallyCodes,
} from '../../../src/linalg/columns/column-passes.ts';
import { Workspace } from '../../../src/linalg/memory/heap.ts';

test('the passes over a column agree with plain loops', (t) => {
  const cell = fc.oneof(fc.integer({ min: -3, max: 3 }), fc.constant(Number.NaN));
  const property = fc.property(fc.array(cell, { maxLength: 40, size: 'max' }), (values) => {
    const space = new Workspace();
    // What follows a column must not count.
    const cells = space.copy(Float64Array.of(...values, 99)).subarray(0, values.length);
    const present = values.filter((value) => !Number.isNaN(value));
    t.is(countMissing(cells), values.length - present.length);
    t.is(countOthers(cells, 0, 1), values.filter((value) => value !== 0 && value !== 1).length);

    const totals = space.copy(Float64Array.from(EMPTY_TOTALS));
    for (const part of [cells.subarray(0, 3), cells.subarray(3)]) addToTotals(totals, part);
    t.deepEqual(
      [...totals],
      [present.length, present.reduce((a, b) => a + b, 0), Math.min(...present), Math.max(...present)],
    );

    const outcomes = space.allocate(Float64Array, present.length);
    compareCells(outcomes, space.copy(Float64Array.from(present)), 1, [4, 5, 6]);
    t.deepEqual(
      [...outcomes],
      present.map((value) => 5 + Math.sign(value - 1)),
    );
    space.release();
  });
  fc.assert(property, { seed: 6 });
});

const columnOf = (cell) => fc.array(cell, { maxLength: 23, size: 'max' });

test('finding, filling and picking numbers agree with plain loops', (t) => {
  const property = fc.property(columnOf(fc.constantFrom(0, 1, -2.5, 7, Number.NaN)), (values) => {
    const space = new Workspace();
    const cells = space.copy(Float64Array.from(values));
    t.is(firstBelow(cells, 0), values.indexOf(-2.5));

    const target = space.allocate(Float64Array, values.length);
    fillMissing(target, cells, 9);
    t.deepEqual(
      [...target],
      values.map((value) => (Number.isNaN(value) ? 9 : value)),
    );
    pickCells(target, cells, space.copy(Int32Array.from(values.keys()).reverse()));
    t.deepEqual([...target], values.toReversed());
    space.release();
  });
  fc.assert(property, { seed: 3 });
});

test('passes over codes agree with plain loops', (t) => {
  const property = fc.property(columnOf(fc.integer({ min: -1, max: 2 })), (values) => {
    const space = new Workspace();
    const codes = space.copy(Int32Array.from(values));
    const expected = [-1, 0, 1, 2].map((code) => values.filter((value) => value === code).length);
    t.is(countMissingCells(codes), expected[0]);
    const counts = space.allocate(BigUint64Array, 4);
    tallyCodes(counts, codes);
    t.deepEqual(Array.from(counts, Number), expected);

    for (const type of [Int32Array, Float64Array]) {
      const target = space.allocate(type, values.length);
      lookUpCodes(target, codes, space.copy(type.of(-10, 0, 10, 20)));
      t.deepEqual(
        [...target],
        values.map((code) => 10 * code),
      );
    }
    space.release();
  });
  fc.assert(property, { seed: 3 });
});

test('rows that lack a cell are marked, unless they are spared, and listed', (t) => {
  const property = fc.property(columnOf(fc.tuple(fc.boolean(), fc.nat(2))), (rows) => {
    const space = new Workspace();
    const marked = [...rows.keys()].filter((row) => rows[row][0] && rows[row][1] !== 2);
    for (const [type, missing] of [
      [Float64Array, Number.NaN],
      [Int32Array, -1],
    ]) {
      const cells = space.copy(type.from(rows, ([lacks]) => (lacks ? missing : 0)));
      const roles = space.copy(Uint8Array.from(rows, ([, role]) => role));
      t.is(markMissing(roles, cells, 3, 2), marked.length);
      t.deepEqual(
        [...roles],
        rows.map(([, role], row) => (marked.includes(row) ? 3 : role)),
      );
      t.deepEqual([...listRows(space.allocate(Int32Array, rows.length), roles, 3)], marked);
    }
    space.release();
  });
  fc.assert(property, { seed: 3 });
});
