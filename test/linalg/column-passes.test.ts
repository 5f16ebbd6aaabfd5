import test from 'ava';
import fc from 'fast-check';
import { addToTotals, compareCells, countMissing, countOthers, EMPTY_TOTALS } from '../../src/linalg/column-passes.ts';
import { Workspace } from '../../src/linalg/heap.ts';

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
