import test from 'ava';
import { ColumnProducts } from '../../../src/linalg/columns/column-products.ts';
import { ProductSums } from '../../../src/linalg/columns/product-sums.ts';
import { zeros } from '../../../src/linalg/dense/matrix.ts';
import { Workspace } from '../../../src/linalg/memory/heap.ts';
import { normalAt, uniformAt } from '../../../src/linalg/random.ts';
import { near } from './designs.ts';

const space = new Workspace();
test.afterEach.always(() => space.release());
const filled = (type, length, value) => space.copy(type.from({ length }, (_, i) => value(i)));

for (const weighted of [true, false])
  test.serial(
    `column products ${weighted ? 'with weights' : 'of listed rows'} match those of the rows written out`,
    (t) => {
      const shapes = [
        { rows: 1, width: 0, levels: [] },
        { rows: 1301, width: 4, levels: [] },
        { rows: 4500, width: 2, levels: [3, 0, 1, 5, 2, 4, 2] },
        { rows: 2300, width: 13, levels: [2, 30, 2, 3, 3, 1, 2, 4, 2, 2, 3] },
        { rows: 77, width: 7, levels: [2, 2] },
        { rows: 601, width: 99, levels: [3] },
      ];
      for (const { rows, width, levels } of shapes) {
        const shifts = Float64Array.from({ length: width }, (_, j) => j / 7);
        const numeric = Array.from(shifts, (_, j) => filled(Float64Array, rows, (i) => normalAt(j, i)));
        const codes = levels.map((count, j) =>
          filled(Int32Array, rows, (i) => Math.floor(uniformAt(j, i) * (count + 1)) - 1),
        );
        const order = filled(Int32Array, rows, (i) => (weighted ? i : rows - 1 - i));
        const weights = filled(Float64Array, rows, (i) => (weighted ? i % 4 : 1));
        const products = new ColumnProducts(space, { shifts, levels }, { mostRows: weighted ? undefined : rows });
        products.add({ rows: 1, numeric, codes }, weights);
        products.finish();
        products.clear();
        for (let start = 0; start < rows; start += 333) {
          const cut = (column) => column.subarray(start, start + 333);
          if (weighted)
            products.add({ rows: cut(order).length, numeric: numeric.map(cut), codes: codes.map(cut) }, cut(weights));
          else products.addListed({ rows, numeric, codes }, cut(order));
        }
        products.finish();

        const terms = [
          [0, () => 1],
          ...numeric.map((x, j) => [1 + j, (row) => x[row] - shifts[j]]),
          ...levels.flatMap((length, j) =>
            Array.from({ length }, (_, c) => [products.firstSlots[j] + c, (row) => +(codes[j][row] === c)]),
          ),
        ].map(([slot, value]) => ({ slot, values: Float64Array.from(order, value) }));
        let worst = 0;
        for (const [i, a] of terms.entries()) {
          for (const b of terms.slice(0, i + 1)) {
            const expected = weights.reduce((sum, w, row) => sum + w * a.values[row] * b.values[row], 0);
            worst = Math.max(worst, Math.abs(products.sums.at(a.slot, b.slot) - expected));
          }
        }
        t.true(worst < 1e-8, `${worst}`);

        const doubled = new ProductSums(space, products.sums.shape);
        for (const _ of [0, 1]) doubled.add(products.sums);
        const slots = Int32Array.from(terms, ({ slot }) => slot).reverse();
        const unpacked = zeros(space, slots.length, slots.length);
        doubled.unpack(unpacked, slots);
        t.true(
          slots.every((a, i) => slots.every((b, j) => unpacked.get(i, j) === (j > i ? 0 : 2 * products.sums.at(a, b)))),
        );
        const v = filled(Float64Array, doubled.shape.slots, (slot) => (slots.includes(slot) ? normalAt(9, slot) : 0));
        const combined = weights.map((_, row) =>
          terms.reduce((sum, { slot, values }) => sum + v[slot] * values[row], 0),
        );
        near(
          t,
          products.sums.quadraticForm(v),
          weights.reduce((sum, w, row) => sum + w * combined[row] ** 2, 0),
          1e-11,
        );
      }
    },
  );
