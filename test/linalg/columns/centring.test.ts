import test from 'ava';
import fc from 'fast-check';
import {
  centreColumn,
  centreEntries,
  momentsFrom,
  pivotsOf,
  sumsAbout,
  tallyColumn,
  tallyEntries,
} from '../../../src/linalg/columns/centring.ts';
import { Workspace } from '../../../src/linalg/memory/heap.ts';

test('tallies and centred values equal the plain ones, from dense and from sparse cells', (t) => {
  const cell = fc.oneof(fc.integer({ min: -99, max: 99 }), fc.constant(Number.NaN));
  const holds = fc.property(fc.array(cell, { maxLength: 30 }), fc.nat(30), (cells, cut) => {
    const space = new Workspace();
    const values = space.copy(Float64Array.from(cells));
    const indices = space.allocate(Int32Array, cells.length).fill(1);
    const entries = { rows: 1, columns: 2, starts: Int32Array.of(0, cells.length), indices, values };

    const tallies = { sums: space.allocate(Float64Array, 8), missing: space.allocate(Float64Array, 2) };
    for (const part of [values.subarray(0, cut), values.subarray(cut)]) tallyColumn(tallies, 0, part);
    tallyEntries(tallies, entries);
    const present = cells.filter((value) => !Number.isNaN(value));
    const sumOfPowers = (power) => present.reduce((sum, value) => sum + (value - present[0]) ** power, 0);
    const tally = [present.length, present[0] ?? 0, sumOfPowers(1), sumOfPowers(2)];
    t.deepEqual([...tallies.sums], [...tally, ...tally]);
    t.true(tallies.missing.every((count) => count === cells.length - present.length));

    const [shift, factor, fill] = [3, 0.5, 7].map((number) => space.copy(Float64Array.of(0, number)));
    const [fromDense, fromSparse] = [0, 1].map(() => space.allocate(Float64Array, cells.length));
    centreColumn(fromDense.byteOffset, values, 0, cells.length, 1, { shift, factor, fill });
    centreEntries(fromSparse, entries, { shift, factor, fill });
    const centred = values.map((value) => (Number.isNaN(value) ? 7 : (value - 3) / 2));
    t.deepEqual([fromDense, fromSparse], [centred, centred]);
    space.release();
  });
  fc.assert(holds, { seed: 1 });
});

test('moments equal the plain ones, about any pivot and with cells left out as zeros', (t) => {
  const cell = fc.oneof(fc.integer({ min: -99, max: 99 }), fc.constant(Number.NaN));
  const holds = fc.property(fc.array(cell, { maxLength: 30 }), fc.nat(3), fc.nat(50), (others, zeros, pivot) => {
    const space = new Workspace();
    const cells = [5, ...others];
    const tallies = { sums: space.allocate(Float64Array, 8), missing: space.allocate(Float64Array, 2) };
    tallyColumn(tallies, 1, space.copy(Float64Array.from(cells)));
    const pivots = pivotsOf(space, tallies);
    t.deepEqual([...pivots], [-Infinity, 5]);
    pivots[1] = pivot;
    const moments = momentsFrom(space, sumsAbout(pivots, tallies), pivots, cells.length + zeros);

    const present = [...cells.filter((value) => !Number.isNaN(value)), ...new Array(zeros).fill(0)];
    const mean = present.reduce((sum, value) => sum + value) / present.length;
    const squares = present.reduce((sum, value) => sum + (value - mean) ** 2, 0);
    t.deepEqual([moments.entries, ...moments.missing], [cells.length, 0, cells.length + zeros - present.length]);
    t.true(Math.abs(moments.mean[1] - mean) < 1e-12 && Math.abs(moments.squares[1] - squares) < 1e-9);
    t.true(Math.abs(moments.shift[1] - (zeros > 0 ? 0 : mean)) < 1e-12);
    t.deepEqual([moments.mean[0], moments.squares[0]], [0, 0]);
    space.release();
  });
  fc.assert(holds, { seed: 1 });
});
