import test from 'ava';
import fc from 'fast-check';
import {
  centreEntries,
  centreRows,
  interleave,
  momentsFrom,
  pivotsOf,
  sumsAbout,
  tallyEntries,
  tallyRows,
} from '../../../src/linalg/columns/centring.ts';
import { Workspace } from '../../../src/linalg/memory/heap.ts';

test('tallies and centred values equal the plain ones, from sparse, single and double cells', (t) => {
  const cell = fc.oneof({ weight: 30, arbitrary: fc.integer({ min: -99, max: 99 }) }, fc.constant(Number.NaN));
  const cases = [fc.array(cell, { minLength: 5, maxLength: 300, size: 'max' }), fc.integer({ min: 1, max: 5 })];
  const holds = fc.property(...cases, (all, columns) => {
    const space = new Workspace();
    const rows = Math.floor(all.length / columns);
    const cells = all.slice(0, rows * columns);
    const byColumn = Array.from({ length: columns }, (_, j) => cells.filter((_, at) => at % columns === j));
    const wanted = byColumn.flatMap((column) => {
      const present = column.filter((value) => !Number.isNaN(value));
      const sumOfPowers = (power) => present.reduce((sum, value) => sum + (value - present[0]) ** power, 0);
      return [present.length, present[0] ?? 0, sumOfPowers(1), sumOfPowers(2)];
    });
    const perColumn = (of) => space.copy(Float64Array.from(byColumn, (_, j) => of(j)));
    const centring = { shift: perColumn((j) => j), factor: perColumn((j) => 2 ** -j), fill: perColumn((j) => 7 + j) };
    const centred = Float64Array.from(cells, (x, at) =>
      Number.isNaN(x) ? 7 + (at % columns) : (x - (at % columns)) / 2 ** (at % columns),
    );

    const values = space.allocate(Float64Array, cells.length);
    interleave(
      values,
      space.copy(Uint32Array.from(byColumn, (column) => space.copy(Float64Array.from(column)).byteOffset)),
      0,
    );
    t.deepEqual([...values], cells);
    const indices = space.copy(Int32Array.from(cells, (_, at) => at % columns));
    const sparse = { rows: 1, columns, starts: Int32Array.of(0, cells.length), indices, values };
    for (const y of [
      sparse,
      { rows, columns, values },
      { rows, columns, values: space.copy(Float32Array.from(cells)) },
    ]) {
      const tallies = { sums: space.allocate(Float64Array, 4 * columns), missing: perColumn(() => 0) };
      (y === sparse ? tallyEntries : tallyRows)(tallies, y);
      t.deepEqual([...tallies.sums], wanted);
      t.deepEqual(
        tallies.missing,
        perColumn((j) => rows - wanted[4 * j]),
      );
      const out = space.allocate(Float64Array, cells.length);
      if (y === sparse) centreEntries(out, y, centring);
      else centreRows(out, y, 0, columns, centring);
      t.deepEqual(out, centred);
    }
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
    const [indices, values] = [Int32Array.from(cells, () => 1), Float64Array.from(cells)].map((a) => space.copy(a));
    tallyEntries(tallies, { rows: 1, starts: Int32Array.of(0, cells.length), indices, values });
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
