import test from 'ava';
import fc from 'fast-check';
import { foldOf, writeFolds } from '../../../src/features/split/splits.ts';

test("a block's folds are those of its rows' numbers", (t) => {
  const offsets = fc.uniqueArray(fc.nat(60), { maxLength: 40, size: 'max' });
  const property = fc.property(fc.nat(), fc.integer({ min: 2, max: 9 }), offsets, (firstRow, folds, chosen) => {
    for (const rowOffsets of [undefined, Int32Array.from(chosen).sort()]) {
      const fold = new Int32Array(chosen.length);
      writeFolds(fold, { firstRow, rowOffsets }, folds, 7);
      t.deepEqual(
        fold,
        fold.map((_, row) => foldOf(7, firstRow + (rowOffsets?.[row] ?? row), folds)),
      );
    }
  });
  fc.assert(property, { seed: 3 });
});
