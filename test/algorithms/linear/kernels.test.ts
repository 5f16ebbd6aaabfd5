import test from 'ava';
import fc from 'fast-check';
import { stirlingRemainder } from '../../../src/algorithms/glm/family.ts';
import { countOnes, evaluateFamily, startFamily } from '../../../src/algorithms/glm/family-kernel.ts';
import { ColumnProducts } from '../../../src/linalg/columns/column-products.ts';
import { ProductSums } from '../../../src/linalg/columns/product-sums.ts';
import { zeros } from '../../../src/linalg/dense/matrix.ts';
import { Workspace } from '../../../src/linalg/memory/heap.ts';
import { normalAt, uniformAt } from '../../../src/linalg/random.ts';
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

const STARTS = {
  binomial: (y, w) => Math.log((w * y + 0.5) / (w * (1 - y) + 0.5)),
  poisson: (y) => Math.log(y + 0.1),
  gaussian: (y) => y,
};

test.serial("a start is at R's means, and its score carries the working response less the offset", (t) => {
  for (const [family, start] of Object.entries(STARTS)) {
    const column = (value = () => 0) => filled(Float64Array, 13, value);
    const target = column((i) => (family === 'binomial' ? i % 2 : i));
    const [prior, offset] = [column((i) => i % 3), column((i) => i / 9)];
    const rows = { predictor: column(), target, prior, weight: column(), score: column() };
    startFamily(family, rows, offset);
    for (const [i, w] of prior.entries()) {
      const eta = start(target[i], w);
      const { variance, residual } = PLAIN[family](eta, target[i]);
      near(t, rows.weight[i], w * variance, 1e-14, 'a weight');
      near(t, rows.score[i], w * (residual + variance * (eta - offset[i])), 1e-13, 'a score', 1);
    }
  }
});

test.serial('the binomial deviance of many rows of weight 1 is the sum of theirs', (t) => {
  for (const spread of [0, 3, 40]) {
    const column = (value = () => 1) => filled(Float64Array, 5001, value);
    const [predictor, target] = [column((i) => spread * normalAt(1, i)), column((i) => i % 2)];
    const deviance = evaluateFamily('binomial', {
      predictor,
      target,
      prior: column(),
      weight: column(),
      score: column(),
    });
    near(
      t,
      deviance,
      predictor.reduce((sum, eta, i) => sum + PLAIN.binomial(eta, target[i]).deviance, 0),
      1e-12,
    );
  }
});

test.serial('ones are counted only among zeros', (t) => {
  const property = fc.property(fc.array(fc.constantFrom(0, 0, 0, 1, 1, 1, 0.5, 2), { maxLength: 7 }), (values) => {
    const expected = values.every((y) => y === 0 || y === 1) ? values.filter((y) => y === 1).length : undefined;
    t.is(countOnes(space.copy(Float64Array.from(values))), expected);
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test("Stirling's remainder gives the logarithm of the factorial", (t) => {
  let factorial = 1;
  for (let n = 1; n <= 150; n++) {
    factorial *= n;
    near(t, stirlingRemainder(n) + n * Math.log(n) - n, Math.log(factorial), 2e-15, `ln ${n}!`, 1);
  }
});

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
