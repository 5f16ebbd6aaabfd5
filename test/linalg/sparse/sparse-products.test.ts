import test from 'ava';
import fc from 'fast-check';
import { zeros } from '../../../src/linalg/dense/matrix.ts';
import { Workspace } from '../../../src/linalg/memory/heap.ts';
import { uniformAt } from '../../../src/linalg/random.ts';
import {
  addNormalProduct,
  addProduct,
  addSparseGram,
  addTransposedProduct,
  allocateTable,
  moveSums,
  packTable,
  unpackTable,
} from '../../../src/linalg/sparse/sparse-products.ts';
import { sparseRowsOnHeap } from '../heap-rows.ts';

const grid = (rows, columns, cell) =>
  Array.from({ length: rows }, (_, i) => Array.from({ length: columns }, (_, j) => cell(i, j)));
const transpose = (a) => grid(a[0].length, a.length, (i, j) => a[j][i]);
const times = (a, b) => grid(a.length, b[0].length, (i, j) => a[i].reduce((sum, x, k) => sum + x * b[k][j], 0));
/** Small whole numbers, half of them zero, so that sums are exact in either precision. */
const draw = (rows, columns, seed) =>
  grid(rows, columns, (i, j) => Math.max(0, Math.floor(8 * uniformAt(seed, i * columns + j)) - 3));

test('each product equals the plain one, at any width and in both precisions', (t) => {
  const size = (max) => fc.integer({ min: 1, max });
  const holds = fc.property(
    size(9),
    size(150),
    size(40),
    fc.constantFrom('single', 'double'),
    (rows, columns, count, precision) => {
      const space = new Workspace();
      const pack = (lines, mayHalve = false) => {
        const [table, vectors] = [
          allocateTable(space, lines.length, count, precision, mayHalve),
          zeros(space, count, lines.length),
        ];
        vectors.data.set(transpose(lines).flat());
        packTable(table, vectors);
        return table;
      };
      const unpack = (table) => {
        const vectors = zeros(space, count, table.data.length / table.width);
        unpackTable(vectors, table);
        return grid(vectors.shape[1], count, (i, j) => vectors.get(j, i));
      };
      const [dense, v, origin] = [draw(rows, columns, 1), draw(columns, count, 2), draw(1, count, 3)];
      const y = sparseRowsOnHeap(space, dense);
      const scores = times(dense, v);

      const [part, total] = [0, 1].map(() => allocateTable(space, columns, count, precision, true));
      const start = pack([origin[0], origin[0].map(() => 0)], true);
      addNormalProduct(part, y, pack(v, true), start);
      const sums = origin[0].map((first, j) => scores.reduce((sum, row) => sum + row[j] + first, 0));
      if (precision === 'double') t.deepEqual(unpack(start)[1], sums);
      moveSums(total, part);
      t.deepEqual(
        unpack(total),
        times(
          transpose(dense),
          grid(rows, count, (i, j) => scores[i][j] + origin[0][j]),
        ),
      );
      t.true(part.data.every((sum) => sum === 0));

      if (precision === 'double') {
        const [product, g] = [allocateTable(space, rows, count, precision), zeros(space, columns, columns)];
        addProduct(product, y, pack(v));
        t.deepEqual(unpack(product), scores);
        const images = allocateTable(space, columns, count, precision);
        addTransposedProduct(images, y, product);
        t.deepEqual(unpack(images), times(transpose(dense), scores));
        addSparseGram(g, y);
        const wanted = times(transpose(dense), dense);
        t.true(wanted.every((row, i) => row.every((sum, j) => g.get(i, j) === (j <= i ? sum : 0))));
      }
      space.release();
    },
  );
  fc.assert(holds, { seed: 1, numRuns: 30 });
});
