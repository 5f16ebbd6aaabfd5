import test from 'ava';
import * as steps from '../../../src/algorithms/admm/solvers/consensus/vector-steps.ts';
import { Workspace } from '../../../src/linalg/memory/heap.ts';
import { normalAt, uniformAt } from '../../../src/linalg/random.ts';

const PLACES = [...new Array(21).keys()];
const total = (termAt, from = 0) => PLACES.slice(from).reduce((sum, j) => sum + termAt(j), 0);

function close(t, actual, wanted) {
  t.true(Math.abs(actual - wanted) < 1e-10, `${actual} against ${wanted}`);
}

function drawn(t) {
  const space = new Workspace();
  t.teardown(() => space.release());
  let seed = 0;
  const vector = (draw) => {
    seed++;
    return space.copy(Float64Array.from(PLACES, (j) => draw(seed, j)));
  };
  const z = vector((own, j) => (j % 2 ? 0 : normalAt(own, j)));
  const penalty = { l1: vector(uniformAt), l2: vector(uniformAt), lower: vector(() => -Infinity) };
  return { vector, state: { z, multipliers: vector(normalAt), residual: vector(normalAt), penalty } };
}

test('sums over the places match plain loops', (t) => {
  const { vector, state } = drawn(t);
  const {
    z,
    multipliers,
    penalty: { l1, l2 },
  } = state;
  const diagonal = vector(uniformAt);
  close(
    t,
    steps.weightedDistance(3, diagonal, z, multipliers),
    total((j) => diagonal[j] * (z[j] - multipliers[j]) ** 2, 3),
  );
  close(
    t,
    steps.penaltyValue(state),
    total((j) => l1[j] * Math.abs(z[j]) + (l2[j] * z[j] ** 2) / 2),
  );
});

test('after soft thresholding, G + D is a subgradient of the penalty', (t) => {
  const { vector, state } = drawn(t);
  const {
    z,
    multipliers,
    residual,
    penalty: { l1, l2 },
  } = state;
  const [diagonal, newMultipliers] = [vector(uniformAt), vector((seed, j) => normalAt(seed, j) / 4)];
  const kept = PLACES.map((j) => residual[j] - multipliers[j] + diagonal[j] * z[j]);
  steps.takeMultipliers(state, newMultipliers);
  steps.softThreshold(0, state, diagonal);
  t.deepEqual(multipliers, newMultipliers);
  t.true(z.includes(0));
  for (const j of PLACES) {
    close(t, residual[j] - multipliers[j] + diagonal[j] * z[j], kept[j]);
    if (z[j] === 0) t.true(Math.abs(multipliers[j] + residual[j]) <= l1[j]);
    else close(t, multipliers[j] + residual[j], Math.sign(z[j]) * l1[j] + l2[j] * z[j]);
  }
});

test("the ranks' metrics add up to the total, which holds the weights that are zero with room to spare", (t) => {
  const { vector, state } = drawn(t);
  const {
    z,
    multipliers,
    penalty: { l1, l2 },
  } = state;
  const [own, scales] = [vector(uniformAt), vector(uniformAt)];
  const diagonals = { own, total: vector((_, j) => 2 * own[j]), holders: vector(() => 2) };
  const curvatures = diagonals.total.slice();
  steps.addPenaltyCurvature(0, diagonals, state, { scales, scoreScale: 4, rho: 3 });
  for (const j of PLACES) {
    const lasso = (2 * l1[j]) / (4 / (3 * scales[j]) + Math.abs(z[j]));
    const natural = 3 * (curvatures[j] + lasso + Math.sqrt(l2[j] * curvatures[j]) / 2);
    close(t, diagonals.total[j], natural * (z[j] === 0 && Math.abs(multipliers[j]) < 0.9 * l1[j] ? 100 : 1));
    close(t, 2 * own[j], diagonals.total[j]);
  }
});
