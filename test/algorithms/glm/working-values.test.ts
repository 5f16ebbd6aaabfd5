import test from 'ava';
import fc from 'fast-check';
import { countOnes, WorkingValues } from '../../../src/algorithms/glm/equations/working-values.ts';
import { stirlingRemainder } from '../../../src/algorithms/glm/families/special-functions.ts';
import { familyAndLinkOf } from '../../../src/algorithms/glm/options.ts';
import { Workspace } from '../../../src/linalg/memory/heap.ts';
import { normalAt } from '../../../src/linalg/random.ts';
import { near } from '../linear/designs.ts';

const space = new Workspace();
test.afterEach.always(() => space.release());
const filled = (type, length, value) => space.copy(type.from({ length }, (_, i) => value(i)));

function rowsOf(family, target, prior, predictor) {
  const rows = new WorkingValues(space, familyAndLinkOf({ family }));
  rows.take(target, prior);
  if (predictor) rows.predictor.set(predictor);
  return rows;
}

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
      const prior = column(([, , w]) => w);
      const values = rowsOf(family, target, prior, predictor);
      const [deviance, { weight, score }] = [values.evaluate(), values];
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
    const rows = rowsOf(family, target, prior);
    rows.start(0, offset);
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
    const deviance = rowsOf('binomial', target, undefined, predictor).evaluate();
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
