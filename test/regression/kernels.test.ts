import test from 'ava';
import fc from 'fast-check';
import { ColumnProducts } from '../../src/linalg/column-products.ts';
import { evaluateFamily } from '../../src/linalg/families.ts';
import { Workspace } from '../../src/linalg/heap.ts';
import { normalAt, uniformAt } from '../../src/linalg/random.ts';
import { near } from './designs.ts';

const space = new Workspace();
test.afterEach.always(() => space.release());
const filled = (type, length, value) => space.copy(type.from({ length }, (_, i) => value(i)));

const PLAIN = {
  binomial: (eta, y) => {
    const [mean, rest] = [1 / (1 + Math.exp(-eta)), 1 / (1 + Math.exp(eta))];
    return { variance: mean * rest, residual: y ? rest : -mean, deviance: -2 * Math.log(y ? mean : rest) };
  },
  poisson: (eta, y) => {
    const mean = Math.exp(eta);
    return { variance: mean, residual: y - mean, deviance: 2 * ((y && y * Math.log(y / mean)) - y + mean) };
  },
  gaussian: (eta, y) => ({ variance: 1, residual: y - eta, deviance: (y - eta) ** 2 }),
};

for (const [family, plain] of Object.entries(PLAIN)) {
  test.serial(`the ${family} kernel matches Math.exp and Math.log`, (t) => {
    const row = fc.tuple(
      fc.oneof(fc.integer({ min: -5e6, max: 5e6 }), fc.integer({ min: -5e8, max: 5e8 })),
      fc.nat(50),
      fc.nat(3),
    );
    const property = fc.property(fc.array(row, { minLength: 1 }), (rows) => {
      const column = (value) => filled(Float64Array, rows.length, (i) => value(rows[i]));
      const predictor = column(([eta]) => eta / 1e6);
      const target = column(([, y]) => (family === 'binomial' ? y % 2 : y));
      const [prior, weight, score] = [column(([, , w]) => w), column(() => 0), column(() => 0)];
      const deviance = evaluateFamily(family, { predictor, target, prior, weight, score });
      let sum = 0;
      for (const [i, w] of prior.entries()) {
        const expected = plain(predictor[i], target[i]);
        near(t, weight[i], w * expected.variance, 2e-15, 'a weight');
        near(t, score[i], w * expected.residual, 2e-15, 'a score', w * expected.variance);
        sum += w * expected.deviance;
      }
      near(t, deviance, sum, 1e-13, 'the deviance', 1);
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });
}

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
      }
    },
  );
